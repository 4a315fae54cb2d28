"""Sliding blocks by pyslammer, on the records that it ships."""

import numpy as np
import pyslammer

RECORDS = pyslammer.sample_ground_motions()


def records():
    return {name: (np.asarray(motion.accel).tolist(), motion.dt) for name, motion in RECORDS.items()}


def _flexible(motion, ky, scale, model, column):
    strain = column.get("reference_strain")
    numbers = (column[key] for key in ("height", "shear_velocity", "base_velocity", "damping"))
    analysis = pyslammer.Coupled if model == "coupled" else pyslammer.Decoupled
    return analysis(ky, motion, *numbers, strain, scale, soil_model="equivalent_linear" if strain else "linear_elastic")


def slide(name, ky, scale, model, column, parts=1):
    """The displacement in m, in the normal polarity. With each step in several `parts`, it is slower and more exact.

    An equivalent-linear soil is always softened at the record's own step, as in SLAMMER.
    """
    motion = RECORDS[name]
    if parts > 1:
        if "reference_strain" in column:
            found = _flexible(motion, ky, scale, model, column)
            softened = {"shear_velocity": found._vs_slope, "damping": found._damp_tot - found._damp_imp}
            column = {key: column[key] for key in ("height", "base_velocity")} | softened
        samples = np.arange(len(motion.accel))
        places = np.arange(samples[-1] * parts + 1) / parts
        motion = pyslammer.GroundMotion(np.interp(places, samples, motion.accel), motion.dt / parts)
    if model == "rigid":
        return float(pyslammer.RigidAnalysis(ky, motion, scale).max_sliding_disp)
    return float(_flexible(motion, ky, scale, model, column).max_sliding_disp)

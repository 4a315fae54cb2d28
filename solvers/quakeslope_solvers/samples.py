"""Turn a model and rows of parameter values into the records that kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import TIME, Parameter, parameters_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.strength import hoek_brown

Floats = NDArray[np.float64]
Records = NDArray[np.void]


def record_type(floats: str, integers: str = "", phasors: str = "") -> np.dtype[np.void]:
    """Build a structured type from lists of field names."""
    kinds = ((floats, "f8"), (integers, "i8"), (phasors, "c16"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `ru` is negative where the water table sets the pore pressure. `ucs` (kPa) is 0 unless it is Hoek-Brown rock.
SOIL = record_type("unit_weight saturated_unit_weight ru cohesion tan_phi gradient datum ucs mb s a", "impenetrable")
# Wavenumbers are ω / V in rad/m, `lead` is in rad, and `gain` is the growth of amplitude per m above `datum`.
# A wave that is `held` is solved at `phase`, ωt, and not at its worst instant.
QUAKE = record_type("kh kv frequency wavenumber vertical_wavenumber lead gain datum phase", "wave vertical_wave held")


class Samples(NamedTuple):
    soils: Records  # (samples, materials) of SOIL
    quakes: Records  # (samples,) of QUAKE


class SampleMaker:
    """Fills in, for each row of values, every number that the row does not hold."""

    def __init__(self, model: SlopeModel, varied: Sequence[Parameter]) -> None:
        self._model = model
        self._columns = {(parameter.path, parameter.entry): index for index, parameter in enumerate(varied)}
        self._fixed = {(p.path, p.entry): p.value for p in parameters_of(model).values() if p.value is not None}
        self._levels = wave_levels(model)

    def __call__(self, values: Floats) -> Samples:
        # Contiguous columns: NumPy may round a strided array's tangent differently from one batch to the next.
        columns = np.ascontiguousarray(values.T, dtype=float)
        soils = np.zeros((len(values), len(self._model.materials)), SOIL)
        quakes = np.zeros(len(values), QUAKE)
        with np.errstate(all="ignore"):
            for index in range(soils.shape[1]):
                self._fill_soil(soils[:, index], index, columns)
            self._fill_quake(quakes, columns)
        return Samples(soils, quakes)

    def _get(self, columns: Floats, path: str, entry: int | None, default: float | Floats = 0.0) -> Floats:
        if (path, entry) in self._columns:
            return columns[self._columns[path, entry]]
        return np.atleast_1d(self._fixed.get((path, entry), default))

    def _fill_soil(self, soil: Records, index: int, columns: Floats) -> None:
        def get(key: str, default: float | Floats = 0.0) -> Floats:
            return self._get(columns, f"materials.{key}", index, default)

        material = self._model.materials[index]
        soil["unit_weight"] = get("unit_weight")
        soil["saturated_unit_weight"] = get("saturated_unit_weight", get("unit_weight"))
        soil["ru"] = get("ru", -1.0)
        soil["impenetrable"] = material.impenetrable
        if material.hoek_brown:
            soil["ucs"] = 1000 * get("hoek_brown.ucs_mpa")
            soil["mb"], soil["s"], soil["a"] = hoek_brown.constants(
                get("hoek_brown.gsi"), get("hoek_brown.mi"), get("hoek_brown.disturbance")
            )
        else:
            soil["cohesion"] = get("cohesion")
            soil["tan_phi"] = np.tan(np.radians(get("friction_angle")))
            soil["gradient"] = get("cohesion_gradient")
            soil["datum"] = get("cohesion_datum")

    def _fill_quake(self, quake: Records, columns: Floats) -> None:
        def get(key: str, default: float | Floats = 0.0) -> Floats:
            return self._get(columns, f"earthquake.{key}", None, default)

        quake["kh"] = get("kh")
        quake["kv"] = get("kv", get("kv_ratio") * get("kh"))
        wave = self._model.earthquake.wave
        if wave is None:
            return
        toe, crest = self._levels
        omega, datum = 2 * np.pi * get("wave.frequency"), get("wave.datum", toe)
        velocity: float | Floats = np.nan
        if wave.shear_velocity is None:
            keys = ("hoek_brown.ucs_mpa", "hoek_brown.gsi", "hoek_brown.disturbance", "unit_weight")
            rock = (self._get(columns, f"materials.{key}", 0) for key in keys)
            velocity = hoek_brown.shear_velocity(*rock)
        quake["wave"], quake["frequency"], quake["datum"] = True, get("wave.frequency"), datum
        quake["wavenumber"] = omega / get("wave.shear_velocity", velocity)
        quake["gain"] = np.where(datum < crest, (get("wave.amplification") - 1) / (crest - datum), 0.0)
        quake["held"], quake["phase"] = (TIME.path, None) in self._columns, omega * self._get(columns, TIME.path, None)
        if wave.pressure_velocity is not None:
            quake["vertical_wave"], quake["lead"] = True, omega * get("wave.vertical_lead")
            quake["vertical_wavenumber"] = omega / get("wave.pressure_velocity")

"""Turn a critical mechanism into a `Solution`, in m and kPa, with what to be wary of."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from quakeslope_solvers.cautions import BASE_GOVERNS, NO_STRENGTH_WARNING, Caution
from quakeslope_solvers.horn.families import FARTHEST, WITHIN_FACE
from quakeslope_solvers.horn.trial import Found
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.solution import EquivalentStrength, Horn, LogSpiral, SlipSurface, Solution, WaveLevels
from quakeslope_solvers.strength.hoek_brown import DEFAULT_FIT, DEFAULT_FIT_WARNING
from quakeslope_solvers.wave import first_time

_POINTS = 41
_STEEP = 5.0  # of tan φ / Fs; beyond it the search is only rough
_MAX_WAVES = 10  # over a mechanism's height, that the finest Gauss rule follows


def describe(model: SlopeModel, found: Found) -> Solution:
    """Report the first sample of `found`."""
    assert model.slope is not None
    height, width, rock = model.slope.height, model.slope.width, model.materials[0].hoek_brown
    mechanism, quake = found.mechanisms[0], found.quakes[0]
    surface = _surface(mechanism, height, width)
    strength = None
    if rock:
        strength = EquivalentStrength(
            fit=rock.fit or DEFAULT_FIT,
            cohesion=mechanism["cohesion"] * found.overburden[0],
            friction_angle=math.degrees(math.atan(mechanism["tan_phi"])),
        )
    return Solution(
        factor_of_safety=found.factors[0],
        method=model.method,
        surface=surface,
        area=mechanism["area"] * height**2,
        volume=mechanism["volume"] * height**3 if width else None,
        critical_time=first_time(mechanism["phase"], quake["frequency"]) if quake["wave"] else None,
        wave_levels=WaveLevels(datum=quake["datum"] * height, crest=height) if quake["wave"] else None,
        equivalent_strength=strength,
        cautions=tuple(_warnings(found, np.array(surface.points)[:, 1] / height, strength)),
    )


def _surface(mechanism: Any, height: float, width: float | None) -> SlipSurface:
    turned = np.linspace(mechanism["opening"], 0, _POINTS)
    pole = complex(mechanism["pole_x"], mechanism["pole_y"])
    path = pole + mechanism["radius"] * np.exp(mechanism["t"] * turned - 1j * (mechanism["start"] + turned))
    path[[0, -1]] = [complex(mechanism[f"{end}_x"], mechanism[f"{end}_y"]) for end in ("exit", "entry")]
    spiral = LogSpiral(
        x=pole.real * height,
        y=pole.imag * height,
        radius=mechanism["radius"] * height,
        entry_angle=math.degrees(mechanism["start"]),
        exit_angle=math.degrees(mechanism["start"] + mechanism["opening"]),
        growth=mechanism["t"],
    )
    horn = None
    if width:
        horn = Horn(
            inner_radius=mechanism["inner_radius"] * height, insert_width=mechanism["insert"] * height, width=width
        )
    return SlipSurface(points=tuple((z.real, z.imag) for z in (path * height).tolist()), spiral=spiral, horn=horn)


def _warnings(found: Found, levels: Any, strength: EquivalentStrength | None) -> Iterator[Caution]:
    mechanism, quake = found.mechanisms[0], found.quakes[0]
    if strength and strength.fit == DEFAULT_FIT:
        yield DEFAULT_FIT_WARNING
    if mechanism["cohesion"] == mechanism["tan_phi"] == 0:
        yield NO_STRENGTH_WARNING
    elif found.factors[0] == 0:
        yield Caution("face_pulled_off", "The loads pull soil off the face, which no friction can resist: Fs is 0.")
    elif mechanism["cohesion"] == 0:
        yield Caution(
            "thin_skin", "With no cohesion the critical mechanism is a thin skin on the face: its size means nothing."
        )
    elif mechanism["t"] > _STEEP:
        yield Caution(
            "face_nearly_pulled_off",
            "The loads come close to pulling soil off the face. Fs falls steeply near that state, and may be well "
            "under the reported value.",
        )
    if mechanism["on_base"]:
        yield Caution(
            BASE_GOVERNS,
            "The critical surface touches the base: check `slope.foundation_depth`, "
            "as a deeper one may give a lower Fs.",
        )
    if mechanism["family"] != WITHIN_FACE and found.points[0, 0] > FARTHEST - 1e-3:
        yield Caution(
            "level_ground_slides",
            "The critical surface is as long as the search allows: the level ground itself slides.",
        )
    if max(quake["wavenumber"], quake["vertical_wavenumber"]) * np.ptp(levels) > _MAX_WAVES * math.tau:
        yield Caution(
            "short_wave",
            f"Over {_MAX_WAVES} wavelengths fit in the mechanism's height, so the wave's work is only roughly "
            "integrated. Check the wave's frequency and velocities.",
        )

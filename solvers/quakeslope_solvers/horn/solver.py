"""The horn as a `Solver`. Without a width it is the plane log spiral."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.horn.balance import STEEPEST
from quakeslope_solvers.horn.report import describe
from quakeslope_solvers.horn.search import search
from quakeslope_solvers.horn.starts import starts_for
from quakeslope_solvers.horn.trial import CORNER, MECHANISM, Found, gauss_rules
from quakeslope_solvers.minimize import workspace
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.profile import face_run
from quakeslope_solvers.samples import SampleMaker
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.strength.hoek_brown import DEFAULT_FIT, fitted_strength
from quakeslope_solvers.strength.models import StrengthKind, set_kind

_PLANE, _HORN, _HORN_IN_WAVE = 1e-6, 2.4e-6, 4.2e-6  # seconds to try one mechanism, on a usual core


class HornSolver:
    surfaces = None  # the shape of a horn follows from its sample's friction

    def __init__(self, model: SlopeModel, varied: Sequence[Parameter]) -> None:
        assert model.slope is not None
        self._model, self._slope, self._make = model, model.slope, SampleMaker(model, varied)
        self.cost = 1e-3 if model.slope.width else 2e-4

    def factors(self, values: Floats) -> Floats:
        return self.find(values).factors

    def work(self, values: Floats) -> float:
        seconds = _PLANE
        if self._slope.width:
            seconds = _HORN_IN_WAVE if self._model.earthquake.wave else _HORN
        return seconds * float(self.find(values).mechanisms["evaluations"].sum())

    def solve(self, row: Floats) -> Solution:
        return describe(self._model, self._found(row))

    def cautions(self, row: Floats) -> tuple[Caution, ...]:
        return self.solve(row).cautions

    def rootless(self, values: Floats) -> NDArray[np.bool_]:
        return np.zeros(len(values), bool)

    def _found(self, row: Floats) -> Found:
        found = self.find(row[None])
        if math.isnan(found.factors[0]):
            raise NoSolutionError(
                f"{self._model.method} finds no mechanism that the loads drive. Check that an upward kv does not "
                "cancel the soil's weight."
            )
        return found

    def find(self, values: Floats) -> Found:
        """Search for each row's critical mechanism."""
        slope, (soils, quakes, *_) = self._slope, self._make(values)
        soil, height = soils[:, 0].copy(), slope.height
        overburden = soil["unit_weight"] * height
        for key in ("wavenumber", "vertical_wavenumber", "gain"):
            quakes[key] *= height
        quakes["datum"] /= height
        with np.errstate(all="ignore"):
            self._scale_strength(soil, overburden)
        # With no strength at all, show the mechanism that the least cohesion would give.
        strengthless = (soil["cohesion"] == 0) & (soil["tan_phi"] == 0)
        shape = face_run(slope) / height, slope.depth / height, (slope.width or math.inf) / height
        pairs, points = np.zeros((len(values), 2), MECHANISM), np.zeros((len(values), 4))
        pairs["run"], pairs["depth"], pairs["width"] = shape
        pairs["cohesion"], pairs["tan_phi"] = (
            np.where(strengthless, 1.0, soil["cohesion"])[:, None],
            soil["tan_phi"][:, None],
        )
        # Any start will do: this one is exact for c = 0 on slopes up to 45°, and for φ = 0.
        guess = pairs["tan_phi"] / (pairs["tan_phi"] * max(shape[0], 1.0) + 5 * pairs["cohesion"])
        pairs["t"], pairs["mobilised"] = guess, math.nan
        search(pairs, points, soil, quakes, starts_for(*shape), np.zeros(4, CORNER), gauss_rules(), workspace())

        mechanisms = pairs[:, 0]
        mechanisms["cohesion"][strengthless] = 0.0
        driven = mechanisms["mobilised"] > 0
        factors = np.divide(1, mechanisms["mobilised"], out=np.full(len(values), math.nan), where=driven)
        factors[(driven & strengthless) | (mechanisms["t"] >= STEEPEST)] = 0.0
        factors[quakes["kv"] <= -1] = math.nan
        return Found(factors, mechanisms, points, quakes, overburden)

    def _scale_strength(self, soil: Records, overburden: Floats) -> None:
        """Put strengths in units of γH, and give rock its c and φ. Only for `tangent` does it stay rock."""
        if rock := self._model.materials[0].hoek_brown:
            rule = "li_2008" if rock.fit == "tangent" else rock.fit or DEFAULT_FIT  # `tangent` only starts from it
            soil["cohesion"], soil["tan_phi"] = fitted_strength(soil, overburden, self._slope.angle, rule)
            if rock.fit == "tangent":
                soil["ucs"] *= 1 / overburden
            else:
                set_kind(soil, StrengthKind.MOHR_COULOMB)
        soil["cohesion"] /= overburden

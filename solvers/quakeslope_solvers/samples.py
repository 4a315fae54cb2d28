"""Turn a model and rows of parameter values into the records that kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import TIME, Parameter, parameters_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.strength.interface import Lookup
from quakeslope_solvers.strength.models import SOIL, fill_soil, model_of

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
            for index, material in enumerate(self._model.materials):
                fill_soil(soils[:, index], material, self._lookup(columns, index))
            self._fill_quake(quakes, columns)
        return Samples(soils, quakes)

    def _get(self, columns: Floats, path: str, entry: int | None, default: float | Floats = 0.0) -> Floats:
        if (path, entry) in self._columns:
            return columns[self._columns[path, entry]]
        return np.atleast_1d(self._fixed.get((path, entry), default))

    def _lookup(self, columns: Floats, material: int) -> Lookup:
        def get(key: str, default: float | Floats = 0.0) -> Floats:
            return self._get(columns, f"materials.{key}", material, default)

        return get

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
        own_velocity = model_of(self._model.materials[0]).shear_velocity
        if wave.shear_velocity is None and own_velocity:
            velocity = own_velocity(self._lookup(columns, 0))
        quake["wave"], quake["frequency"], quake["datum"] = True, get("wave.frequency"), datum
        quake["wavenumber"] = omega / get("wave.shear_velocity", velocity)
        quake["gain"] = np.where(datum < crest, (get("wave.amplification") - 1) / (crest - datum), 0.0)
        quake["held"], quake["phase"] = (TIME.path, None) in self._columns, omega * self._get(columns, TIME.path, None)
        if wave.pressure_velocity is not None:
            quake["vertical_wave"], quake["lead"] = True, omega * get("wave.vertical_lead")
            quake["vertical_wavenumber"] = omega / get("wave.pressure_velocity")

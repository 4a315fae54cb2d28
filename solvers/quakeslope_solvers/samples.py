"""Turn a model and rows of parameter values into the records that kernels read."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records, Singles, record_type
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import TIME, WATER_RISE, Parameter, parameters_of
from quakeslope_solvers.profile import wave_levels
from quakeslope_solvers.records import Record
from quakeslope_solvers.strength.interface import Lookup
from quakeslope_solvers.strength.models import SOIL, fill_soil, model_of

# Wavenumbers are ω / V in rad/m, `lead` is in rad, and `gain` is the growth of amplitude per m above `datum`.
# A wave that is `held` is solved at `phase`, ωt, and not at its worst instant.
QUAKE = record_type("kh kv frequency wavenumber vertical_wavenumber lead gain datum phase", "wave vertical_wave held")
SURCHARGE = record_type("pressure end_pressure")  # kPa
LINE_LOAD = record_type("rightward downward")  # kN/m, in the problem's own axes
# A support's forces, per m of slope. Its grip per m of its length is `bond` + `friction` σv′, over `bond_length`.
CAPACITY = record_type("tension shear head_capacity bond friction bond_length")
NO_CELLS = np.empty((0, 0, 0), np.float32)
_LEAST_BOND = 1e-6  # m; a shorter bond is lost in the rounding of its support's length


class Samples(NamedTuple):
    soils: Records  # (samples, materials) of SOIL
    quakes: Records  # (samples,) of QUAKE
    water_rises: Floats
    surcharges: Records  # (samples, surcharges) of SURCHARGE, and likewise the others
    line_loads: Records
    capacities: Records
    places: NDArray[np.intp]  # of each sample among the rows that `cells` was drawn for
    cells: Singles  # as `Fields.cells`; empty where nothing is a field

    def row(self, index: int) -> "Samples":
        return Samples._make([*(part[index : index + 1] for part in self[:-1]), self.cells])


def _surcharge(get: Lookup) -> tuple[Floats, ...]:
    return get("pressure"), get("end_pressure", get("pressure"))


def _line_load(get: Lookup) -> tuple[Floats, ...]:
    from_down = np.radians(get("angle") + 90)  # so that the usual load has no horizontal part at all
    return get("force") * np.sin(from_down), get("force") * np.cos(from_down)


def _capacity(get: Lookup) -> tuple[Floats, ...]:
    """A sheet grips on both its faces."""
    tension, friction = get("tension"), 2 * np.tan(np.radians(get("interface_friction_angle")))
    forces = tension, get("shear"), get("head_capacity", tension), get("bond", 2 * get("adhesion")), friction
    return *(force / get("spacing") for force in forces), np.maximum(get("bond_length", np.inf), _LEAST_BOND)


class _Table:
    """The numbers of each entry in one list of a section, such as its supports, in every sample."""

    def __init__(
        self,
        parts: Sequence[Record],
        kind: np.dtype[np.void],
        numbers: Callable[[Lookup], tuple[Floats, ...]],
        columns: Mapping[tuple[str, int | None], int],
        path: str,
    ) -> None:
        self._parts, self._kind, self._numbers = parts, kind, numbers
        self._varied: dict[int, dict[str, int]] = defaultdict(dict)
        for (varied, entry), column in columns.items():
            if varied.startswith(f"{path}.") and entry is not None:
                self._varied[entry][varied.removeprefix(f"{path}.")] = column
        self._fixed = np.array([self._entry(index, {}) for index in range(len(parts))], kind)

    def __call__(self, columns: Floats) -> Records:
        table = np.empty((columns.shape[1], len(self._parts)), self._kind)
        if self._parts:  # NumPy is slow to copy even no records
            table[:] = self._fixed
        for index, keys in self._varied.items():
            numbers = self._entry(index, {key: columns[column] for key, column in keys.items()})
            for name, number in zip(self._kind.names or (), numbers, strict=True):
                table[name][:, index] = number
        return table

    def _entry(self, index: int, varied: Mapping[str, Floats]) -> tuple[Floats, ...]:
        def get(key: str, default: float | Floats = 0.0) -> Any:
            value = varied.get(key, getattr(self._parts[index], key))
            return default if value is None else value

        return self._numbers(get)


class SampleMaker:
    """Fills in, for each row of values, every number that the row does not hold."""

    def __init__(self, model: SlopeModel, varied: Sequence[Parameter]) -> None:
        self._model = model
        self._columns = {(parameter.path, parameter.entry): index for index, parameter in enumerate(varied)}
        self._fixed = {(p.path, p.entry): p.value for p in parameters_of(model).values() if p.value is not None}
        self._levels = wave_levels(model)
        self._tables = [
            _Table(getattr(model.section, key, ()), kind, numbers, self._columns, f"section.{key}")
            for key, kind, numbers in (
                ("surcharges", SURCHARGE, _surcharge),
                ("line_loads", LINE_LOAD, _line_load),
                ("supports", CAPACITY, _capacity),
            )
        ]

    def __call__(self, values: Floats) -> Samples:
        # Contiguous columns: NumPy may round a strided array's tangent differently from one batch to the next.
        columns = np.ascontiguousarray(values.T, dtype=float)
        soils = np.zeros((len(values), len(self._model.materials)), SOIL)
        quakes = np.zeros(len(values), QUAKE)
        with np.errstate(all="ignore"):
            for index, material in enumerate(self._model.materials):
                fill_soil(soils[:, index], material, self._lookup(columns, index))
            self._fill_quake(quakes, columns)
        water_rises = np.full(len(values), self._get(columns, WATER_RISE, None))
        tables = (table(columns) for table in self._tables)
        return Samples._make([soils, quakes, water_rises, *tables, np.arange(len(values)), NO_CELLS])

    def _get(self, columns: Floats, path: str, entry: int | None, default: float | Floats = 0.0) -> Floats:
        if (path, entry) in self._columns:
            return columns[self._columns[path, entry]]
        return np.array(self._fixed.get((path, entry), default), ndmin=1, copy=None)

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

"""What every exact solver offers, and the table that picks one for a model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Protocol, assert_never

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Singles
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.cells import Fields
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import TIME, Parameter, parameters_of
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.surfaces import Surface, Surfaces


class Solver(Protocol):
    """A model, compiled once. Rows of values hold the varied parameters, in the order given to `compile_solver`.

    A row's result depends on that row alone, and any number of threads may call at once.
    """

    cost: float  # rough seconds per row, known without a solve

    @property
    def surfaces(self) -> Surfaces | None:
        """None unless it searches among surfaces that other rows can be solved on too."""

    def factors(self, values: Floats) -> Floats:
        """Fs of each row; NaN where there is no solution."""

    def work(self, values: Floats) -> float:
        """The seconds that `factors` takes on a usual core. They come from a count of its steps, and not a clock."""

    def solve(self, row: Floats) -> Solution:
        """Fs of one row with its mechanism, or `NoSolutionError`."""

    def cautions(self, row: Floats) -> tuple[Caution, ...]:
        """The warnings of `solve`, at little more than the cost of `factors`; or `NoSolutionError`."""

    def rootless(self, values: Floats) -> NDArray[np.bool_]:
        """`Mechanism.rootless` of each row, at the cost of `factors`."""


class FieldSolver(Solver, Protocol):
    """One with random fields. No two samples share a critical surface, so its bounds come from its own search."""

    estimated: list[Surface]  # the columns of `estimates`
    rough_cost: float  # as `cost`, for `rough`
    together: int  # rows are best given in multiples of this, as fewer cost as much to draw

    def rough(self, values: Floats) -> Floats:
        """Each row's Fs after the first steps of its search, which ends no higher; infinite if those find none."""

    def rough_work(self, values: Floats) -> float:
        """As `work`, for `rough`."""

    def estimates(self, values: Floats, cells: Singles) -> Singles:
        """A rough Fs of each row, with these cells in place of its own, on every surface that a search ranks."""


def compile_solver(model: SlopeModel, typical: Mapping[str, float]) -> Solver:
    """Compile a checked model. `typical` names the parameters that will vary, each with a central value."""
    return _solver(model, _varied(model, typical))


def compile_field_solver(model: SlopeModel, typical: Mapping[str, float], fields: Fields) -> FieldSolver:
    """Likewise for a method of slices, where some of those parameters are fields."""
    from quakeslope_solvers.slices.field_solver import SliceFieldSolver

    return SliceFieldSolver(model, _varied(model, typical), fields)


def _varied(model: SlopeModel, typical: Mapping[str, float]) -> list[Parameter]:
    known = parameters_of(model) if typical else {}
    return [known[name]._replace(value=value) for name, value in typical.items()]


def factors_in_time(model: SlopeModel, times: Floats) -> Floats:
    """Fs at each of these instants (s) of the model's wave, on its own critical surface; NaN where there is none."""
    solver, factors = _solver(model, [TIME]), np.full(len(times), np.nan)
    for index, time in enumerate(times):
        with suppress(NoSolutionError):
            factors[index] = solver.solve(np.array([time])).factor_of_safety
    return factors


def _solver(model: SlopeModel, varied: Sequence[Parameter]) -> Solver:
    # Imported here, so that a query loads and compiles its own method alone.
    name = METHODS[model.method].solver
    if name == "horn":
        from quakeslope_solvers.horn.solver import HornSolver

        return HornSolver(model, varied)
    if name == "variational":
        from quakeslope_solvers.variational.solver import VariationalSolver

        return VariationalSolver(model, varied)
    if name == "slices":
        from quakeslope_solvers.slices.solver import SliceSolver

        return SliceSolver(model, varied)
    assert_never(name)

"""What every exact solver offers, and the table that picks one for a model."""

from collections.abc import Mapping
from typing import Protocol

from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Solution


class Solver(Protocol):
    """A model, compiled once. Rows of values hold the varied parameters, in the order given to `compile_solver`.

    A row's result depends on that row alone, and any number of threads may call at once.
    """

    cost: float  # rough seconds per row; a constant, so that choices made from it can be reproduced

    def factors(self, values: Floats) -> Floats:
        """Fs of each row; NaN where there is no solution."""

    def solve(self, row: Floats) -> Solution:
        """Fs of one row with its mechanism, or `NoSolutionError`."""


def compile_solver(model: SlopeModel, typical: Mapping[str, float]) -> Solver:
    """Compile a checked model. `typical` names the parameters that will vary, each with a central value."""
    known = parameters_of(model) if typical else {}
    varied = [known[name]._replace(value=value) for name, value in typical.items()]
    # Imported here, so that a query loads and compiles its own method alone.
    if model.method == "horn_3d":
        from quakeslope_solvers.horn.solver import HornSolver

        return HornSolver(model, varied)
    if model.method == "variational":
        from quakeslope_solvers.variational.solver import VariationalSolver

        return VariationalSolver(model, varied)
    from quakeslope_solvers.slices.solver import SliceSolver

    return SliceSolver(model, varied)

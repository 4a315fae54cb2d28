"""The values in the cells of a problem's random fields: those of one sample, and their mean and spread."""

from collections.abc import Iterator

import numpy as np

from quakeslope._analyses.reliability.details import FieldValues
from quakeslope._engine.fields import FieldMap, gaussian_fields
from quakeslope._engine.solving import workers_for
from quakeslope._problem.fields import profile_for
from quakeslope._problem.model import Problem
from quakeslope._problem.variables import uncertainty_of
from quakeslope_reliability.marginals import Floats, normal_quadrature
from quakeslope_reliability.monte_carlo import draw
from quakeslope_solvers.cells import Field
from quakeslope_solvers.strata import materials_at

_NODES = 32  # of the quadrature over a cell's score


def fields_of_sample(problem: Problem, number: int, seed: int) -> dict[str, FieldValues]:
    """They are the very numbers that the solver reads."""
    random = uncertainty_of(problem)
    fields = FieldMap(random)
    cells = fields.cells(draw(random.space, seed, number, number + 1, workers_for(None)))[0, :, 0].astype(float)
    found = {
        field.parameter.name: _placed(problem, field, field.from_cells(own))
        for field, own in zip(fields.fields, np.split(cells, fields.first_cells[1:-1]), strict=True)
    }
    return {name: found[name] for name in random.names if name in found}


def conditioned_moments(problem: Problem) -> Iterator[tuple[str, FieldValues, FieldValues]]:
    """The name, the mean and the standard deviation of each field that measurements bear on."""
    scores, weights = normal_quadrature(_NODES)
    for group in uncertainty_of(problem).fields:
        if any(variable.field.measurements for variable in group.variables):
            for variable, centres, spreads in zip(group.variables, *gaussian_fields(group).moments(), strict=True):
                values = variable.marginal.value(centres.reshape(-1, 1) + spreads.reshape(-1, 1) * scores)
                mean, field = values @ weights, Field(variable.parameter, group.grid)
                std = np.sqrt((values - mean[:, None]) ** 2 @ weights)
                yield variable.parameter.name, _placed(problem, field, mean), _placed(problem, field, std)


def _placed(problem: Problem, field: Field, values: Floats) -> FieldValues:
    centres = field.grid.centres()
    inside = materials_at(profile_for(problem), problem.materials, centres.reshape(-1, 2)) == field.parameter.entry
    x, y = centres.T
    return FieldValues(x, y, values.reshape(field.grid.counts).T, inside.reshape(field.grid.counts).T)

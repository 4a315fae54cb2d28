"""An import is judged against the same slope typed as a problem, on one surface."""

import copy

import pytest

import quakeslope as qs
from tests.projects.gsz import TYPED


def only(path):
    (analysis,) = qs.read_project(path).analyses
    return analysis


def typed(section=(), fill=(), clay=(), **keys):
    """The plain slope with these keys added. A material that gets another strength loses its own."""
    problem = copy.deepcopy(TYPED) | keys
    problem["section"].update(section)
    for material, changes in zip(problem["materials"], map(dict, (fill, clay)), strict=False):
        if changes.keys() & {"shansep", "shear_normal", "impenetrable"}:
            del material["cohesion"], material["friction_angle"]
        material.update(changes)
    return problem


def fs(problem):
    return qs.analyze(problem).factor_of_safety


def assert_same_fs(analysis, expected, rel=1e-5):
    assert analysis.refused == ()
    assert fs(analysis.stored.problem) == pytest.approx(fs(expected), rel=rel)


def assert_refused(analysis, feature):
    assert analysis.problem is None
    assert analysis.stored is None or analysis.stored.problem is None
    assert feature in "; ".join(analysis.refused)


def warned(analysis, text):
    return any(text in warning for warning in analysis.warnings)

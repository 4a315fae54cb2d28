"""Test a problem as a whole, once its single fields have passed."""

from quakeslope._problem import Problem


def check_problem(problem: Problem) -> None:
    """Raise `ProblemError` unless every analysis can take the problem."""
    from quakeslope_solvers.checks import check_model  # brings NumPy, which a typo's error does without

    check_model(problem)
    if problem.random_variables or problem.correlations:
        from quakeslope._variables import uncertainty_of  # brings SciPy, which the other checks do without

        uncertainty_of(problem)

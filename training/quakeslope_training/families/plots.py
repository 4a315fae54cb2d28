"""The two pictures of a model's test errors that each run in MLflow holds."""

from matplotlib.figure import Figure

from quakeslope_training.families.family import Family
from quakeslope_training.families.scoring import Evaluation

_QUANTITIES = ("Fs", "Fps", "fλ/H", "ff")


def parity_plot(evaluation: Evaluation, title: str) -> Figure:
    figure = Figure((13, 3.6), layout="constrained")
    figure.suptitle(f"{title}: predicted against exact, on the test set")
    for axes, name, predicted, exact in zip(
        figure.subplots(1, 4), _QUANTITIES, evaluation.predicted, evaluation.exact, strict=True
    ):
        axes.plot(exact, predicted, ".", markersize=3)
        axes.axline((1, 1), slope=1, color="0.4", linewidth=0.7)
        axes.set(xlabel=f"exact {name}", ylabel=f"predicted {name}")
    return figure


def residual_plot(evaluation: Evaluation, family: Family, title: str) -> Figure:
    figure = Figure((13, 6), layout="constrained")
    figure.suptitle(f"{title}: error of Fs, on the test set")
    errors = 100 * (evaluation.predicted[0] / evaluation.exact[0] - 1)
    across = {"exact Fs": evaluation.exact[0], **{axis.term: evaluation.terms[axis.term] for axis in family.axes}}
    for axes, (name, values) in zip(figure.subplots(2, 4, sharey=True).flat, across.items(), strict=True):
        axes.axhline(0, color="0.4", linewidth=0.7)
        axes.plot(values, errors, ".", markersize=3)
        axes.set(xlabel=name, ylabel="error, %")
    return figure

"""Bar charts of the random variables, the most important first."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from quakeslope._figures.style import INK, Sheet, in_percent, label
from quakeslope._parts import Part, ranked

MAX_BARS = 12


def leading(parameters: Mapping[str, Part], key: str, most: int) -> tuple[dict[str, Part], str]:
    """The leading parameters, and a note of those that are left out."""
    note = f" Only the leading {most} of {len(parameters)} are drawn." if len(parameters) > most else ""
    return dict(list(ranked(parameters, key).items())[:most]), note


def bar_chart(sheet: Sheet, names: Sequence[str], title: str) -> Axes:
    sheet.set_figheight(max(sheet.get_figheight(), 1 + 0.3 * len(names)))
    axes = sheet.chart(title, "")
    axes.set_yticks(range(len(names)), [label(name, 26) for name in names])
    axes.set_ylim(max(len(names), 3) - 0.5, -0.5)
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    in_percent(axes.xaxis)
    return axes

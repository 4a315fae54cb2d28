"""How every figure looks. The colours are Okabe and Ito's, and none is the only sign of what it marks."""

import io
import re
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

Look = dict[str, Any]  # the keywords that style an artist

INK, MUTED, FAINT = "#1c2530", "#5b6673", "#e4e7eb"
BLUE, PALE_BLUE, RED, PALE_RED = "#0072b2", "#b5d7ec", "#c24a00", "#f4c9a8"
SERIES: tuple[Look, ...] = tuple(
    {"color": colour, "marker": marker}
    for colour, marker in zip((BLUE, RED, "#009e73", INK, "#cc79a7", "#e69f00"), "os^Dvp", strict=True)
)

HALF, FULL = 4.3, 8.8  # inches: a column of the report, and its page
FS = "Factor of safety, Fs (–)"

_CHINESE = ("Noto Sans CJK SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC", "Hiragino Sans GB", "SimHei")
_MORE_CHINESE = ("WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Noto Sans CJK JP", "Arial Unicode MS")
# A browser's fonts. They are narrower than the DejaVu Sans that lays a figure out, so its labels still fit.
_LATIN = ("Segoe UI", "Helvetica Neue", "Arial", "Liberation Sans", "Roboto", "DejaVu Sans")
BROWSER_FONTS = ", ".join([*(f"'{name}'" for name in (*_LATIN, *_CHINESE)), "sans-serif"])
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


@cache
def _settings() -> dict[str, Any]:
    installed = set(font_manager.get_font_names())
    return {
        "font.family": ["DejaVu Sans", *[name for name in (*_CHINESE, *_MORE_CHINESE) if name in installed][:1]],
        "font.size": 9.5,
        "text.parse_math": False,  # a dollar sign in a name is a dollar sign
        "svg.fonttype": "none",  # text stays text, in the reader's own fonts
        "svg.hashsalt": "quakeslope",
        **dict.fromkeys(("text.color", "axes.labelcolor"), INK),
        **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), MUTED),
        **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize", "axes.titlesize"), 9),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right", "axes.formatter.useoffset", "legend.frameon"), False),
        "axes.formatter.limits": (-6, 9),
        "axes.titlelocation": "left",
        "axes.axisbelow": True,
        "grid.color": FAINT,
        "hatch.linewidth": 0.6,
        "lines.markersize": 4.5,
        "legend.borderaxespad": 0.2,
        "legend.columnspacing": 1.2,
        "legend.handlelength": 1.8,
    }


def styled() -> AbstractContextManager[None]:
    return style.context(["default", _settings()])


class Sheet(Figure):
    """A figure that keeps our style when it is saved, and shows in a notebook without pyplot."""

    def __init__(self, width: float) -> None:
        super().__init__((width, 3.35), dpi=150, layout="constrained")

    @property
    def narrow(self) -> bool:
        return self.get_figwidth() < FULL

    def chart(self, x: str, y: str) -> Axes:
        axes = self.add_subplot(xlabel=x, ylabel=y)
        axes.grid()
        return axes

    def key(self, columns: int, handles: Sequence[Artist] | None = None) -> None:
        """Put the legend under the axes, where it can hide nothing. The sheet grows to hold it."""
        handles = handles or self.axes[0].get_legend_handles_labels()[0]
        legend = self.legend(handles, [""] * len(handles), loc="outside lower center", ncols=columns)
        for text, handle in zip(legend.get_texts(), handles, strict=True):
            text.set_text(handle.get_label())  # afterwards, as a legend drops a name that starts with _
        lines = np.array([text.get_text().count("\n") + 1 for text in legend.get_texts()])
        rows = max(column.sum() for column in np.array_split(lines, columns))
        self.set_figheight(self.get_figheight() + 0.19 * max(rows - 2, 0))

    def draw(self, renderer: Any) -> None:
        with styled():
            super().draw(renderer)

    def svg(self) -> str:
        text = io.StringIO()
        with styled(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser will have it
            self.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        fonts = re.compile(r"""(<text [^>]*?)'DejaVu Sans'[^;">]*""")
        return fonts.sub(rf"\1{BROWSER_FONTS}", text.getvalue()[text.getvalue().index("<svg") :])

    _repr_svg_ = svg


def label(name: str, most: int = 28) -> str:
    """A user's name, made fit for a figure. A long one loses its middle, as parameters differ at both ends."""
    name = _UNPRINTABLE.sub("\ufffd", name)
    if any(letter > "\u2e7f" for letter in name):  # such letters are twice as wide
        most -= min(sum(letter > "\u2e7f" for letter in name), most // 2)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"


def in_percent(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:z.10g}")


def mark_limit(axes: Axes, threshold: float, *, upright: bool) -> None:
    line = axes.axvline if upright else axes.axhline
    line(threshold, color=INK, linewidth=1, linestyle="--", label=f"Limit, Fs = {threshold:g}")

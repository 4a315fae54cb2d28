"""Numbers, words and tables as text, with no more digits than they have."""

import math
from collections.abc import Sequence

_LABEL_WIDTH = 17  # of the first column of a printed summary
_TEXT_WIDTH = 96  # of the second
_FEW = 5  # that a warning names


def text_table(
    rows: Sequence[Sequence[str]], *, indent: int = 0, min_widths: Sequence[int] = (), numeric: bool = False
) -> list[str]:
    """Lay rows out in columns, two spaces apart. If it is `numeric`, all but the first are aligned on the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for index, least in enumerate(min_widths):
        widths[index] = max(widths[index], least)
    align = str.rjust if numeric else str.ljust
    lines = ("  ".join([first.ljust(widths[0]), *map(align, others, widths[1:])]) for first, *others in rows)
    return [(" " * indent + line).rstrip() for line in lines]


def row(label: str, text: str) -> str:
    """One line of a printed summary."""
    return text_table([(label, text)], indent=2, min_widths=[_LABEL_WIDTH])[0]


def rows_of(label: str, items: Sequence[str]) -> list[str]:
    """A list in a printed summary, on as many lines as it needs."""
    lines = [items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) < _TEXT_WIDTH:
            lines[-1] += f", {item}"
        else:
            lines[-1:] = [f"{lines[-1]},", item]
    return [row("" if index else label, line) for index, line in enumerate(lines)]


def probability_parts(probability: float, interval: tuple[float, float] | None) -> tuple[str, str]:
    """A probability and its interval, as `2.04 %` and `2.01 to 2.07 %`, with no more digits than that supports."""
    if interval is None or interval[0] == interval[1]:  # nothing was sampled
        digits = 3 if probability < 0.999 else 6  # or a near certainty would read as one
        return f"{probability:.2e}" if 0 < probability < 1e-4 else f"{100 * probability:.{digits}g} %", ""
    lower, upper = interval
    half_width = max((upper - lower) / 2, 1e-4 * min(probability, 1 - probability), 1e-300)
    if 0 < upper < 1e-4:
        digits = max(1, math.floor(math.log10(upper)) - math.floor(math.log10(half_width)))
        value, low, high = (f"{p:.{digits}e}" if p else "0" for p in (probability, *interval))
        return value, f"{low} to {high}"
    digits = min(8, max(0, -math.floor(math.log10(100 * half_width / 2))))
    value, low, high = (_percent(p, digits) for p in (probability, *interval))
    return f"{value} %", f"{low} to {high} %"


def _percent(probability: float, digits: int) -> str:
    """Only 0 and 1 themselves read as 0 and 100."""
    if probability in (0, 1):
        return f"{100 * probability:.0f}"
    nearest_end = 100 * min(probability, 1 - probability)
    return f"{100 * probability:.{max(digits, min(12, -math.floor(math.log10(2 * nearest_end))))}f}"


def probability_text(probability: float, interval: tuple[float, float] | None) -> str:
    value, ends = probability_parts(probability, interval)
    return f"{value} (95 % interval {ends})" if ends else value


def fs_text(fs: float) -> str:
    """Three decimals, but never rounded up to 1: that would hide a failure."""
    return "0.999" if 0.999 < fs < 1 else f"{fs:.3f}"


def length_text(metres: float) -> str:
    """A displacement, in the unit that engineers quote it in."""
    return f"{significant(metres, 3)} m" if metres >= 0.9995 else f"{significant(round(100 * metres, 2), 3)} cm"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def first_few(items: Sequence[object]) -> str:
    """As `1, 2, 3, 4, 5 and 20 more`."""
    more = f" and {len(items) - _FEW:,} more" if len(items) > _FEW else ""
    return ", ".join(map(str, items[:_FEW])) + more


def significant(value: float, digits: int) -> str:
    """Rounded to so many digits, and written out: 44,500 and not 4.45e+04."""
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def words(name: str) -> str:
    return name.replace("_", " ")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]

"""A section drawn in characters, for a terminal."""

from collections.abc import Iterator

import numpy as np

from quakeslope._figures.geometry import Scene
from quakeslope._formatting import counted, row
from quakeslope._problem.model import Problem
from quakeslope._problem.wording import strength_text

_COLUMNS, _MIN_ROWS, _MAX_ROWS = 66, 10, 20
_FILLS = ".:=+x%&@"


def _fill_of(problem: Problem, index: int) -> str:
    return "/" if problem.materials[index].impenetrable else _FILLS[index % len(_FILLS)]


def sketch(problem: Problem) -> list[str]:
    """The lines of the drawing, and then those of its key."""
    scene = Scene(problem)
    return [*_drawing(scene), "", *_key(scene)]


def _key(scene: Scene) -> Iterator[str]:
    for index, material in enumerate(scene.problem.materials):
        yield row(_fill_of(scene.problem, index) * 3, f"{material.name}: {strength_text(material)}")
    if scene.water is not None:
        yield row("~~~", "water table")
    if scene.piezometric_lines:
        yield row("^^^", f"piezometric line: {', '.join(scene.piezometric_lines)}")
    if scene.section.supports:
        yield row("---", counted(len(scene.section.supports), "support"))
    if scene.loads:
        yield row("vvv", ", ".join(dict.fromkeys(load.kind for load in scene.loads)))
    if scene.surfaces:
        yield row("ooo", "given slip surface")
    if grid := scene.section.pore_pressure_grid:
        yield row("Pore pressures", f"from a grid of {counted(len(grid.points), 'point')}, not drawn")


def _drawing(scene: Scene) -> list[str]:
    width, height = scene.right - scene.left, scene.top - scene.bottom
    rows = int(np.clip(round(_COLUMNS * height / width / 2), _MIN_ROWS, _MAX_ROWS))  # a letter is twice as tall
    xs = scene.left + (np.arange(_COLUMNS) + 0.5) * width / _COLUMNS
    ys = scene.top - (np.arange(-1, rows) + 0.5) * height / rows  # the first row is for loads
    cells = np.full((rows + 1, _COLUMNS), " ")

    def trace(line: np.ndarray, letter: str, above: int = 0) -> None:
        for column in np.flatnonzero((xs >= line[:, 0].min()) & (xs <= line[:, 0].max())):
            y = np.interp(xs[column], *line[np.argsort(line[:, 0], kind="stable")].T)
            if y >= scene.bottom:
                cells[np.abs(ys[1:] - y).argmin() + 1 - above, column] = letter

    for piece in scene.pieces:
        for column in np.flatnonzero((xs >= piece.left) & (xs < piece.right)):
            low, high = piece.levels(xs[column])
            cells[(ys >= low) & (ys < high), column] = _fill_of(scene.problem, piece.material)
    if scene.water is not None:
        trace(scene.water, "~")
    for line in scene.piezometric_lines.values():
        trace(line, "^")
    for support in scene.section.supports:
        run, rise = np.abs(np.subtract(support.tail, support.head))
        for x, y in np.linspace(support.head, support.tail, _COLUMNS):
            if scene.left <= x <= scene.right and y >= scene.bottom:
                cells[np.abs(ys[1:] - y).argmin() + 1, np.abs(xs - x).argmin()] = "-" if run >= rise else "|"
    for load in scene.loads:
        spare = max(width / _COLUMNS - (load.end - load.start), 0.0) / 2  # or a narrow one could miss every column
        trace(scene.within(scene.ground, (load.start - spare, load.end + spare)), "v", above=1)
    for surface in scene.surfaces:
        trace(surface, "o")
    levels = {1: f"{scene.top:z.1f} m", rows: f"{scene.bottom:z.1f} m"}
    left, right = f"x = {scene.left:z.1f} m", f"{scene.right:z.1f} m"
    lines = [f"{levels.get(index, ''):>10} |{''.join(letters)}".rstrip() for index, letters in enumerate(cells)]
    return [*(lines if scene.loads else lines[1:]), f"{'':>12}{left}{right:>{_COLUMNS - len(left)}}"]

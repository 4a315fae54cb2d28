"""A section drawn in characters, for a terminal."""

import numpy as np

from quakeslope._figures.geometry import Scene
from quakeslope._problem import Problem

_COLUMNS, _FEWEST_ROWS, _MAX_ROWS = 66, 10, 20
_FILLS = ".:=+x%&@"


def fill_of(problem: Problem, index: int) -> str:
    return "/" if problem.materials[index].impenetrable else _FILLS[index % len(_FILLS)]


def sketch(problem: Problem) -> list[str]:
    scene = Scene(problem)
    width, height = scene.right - scene.left, scene.top - scene.bottom
    rows = int(np.clip(round(_COLUMNS * height / width / 2), _FEWEST_ROWS, _MAX_ROWS))  # a letter is twice as tall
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
            cells[(ys >= low) & (ys < high), column] = fill_of(problem, piece.material)
    if scene.water is not None:
        trace(scene.water, "~")
    for load in scene.section.surcharges:
        trace(scene.within(scene.ground, (load.start, load.end)), "v", above=1)
    for surface in scene.surfaces:
        trace(surface, "o")
    levels = {1: f"{scene.top:z.1f} m", rows: f"{scene.bottom:z.1f} m"}
    left, right = f"x = {scene.left:z.1f} m", f"{scene.right:z.1f} m"
    lines = [f"{levels.get(row, ''):>10} |{''.join(letters)}".rstrip() for row, letters in enumerate(cells)]
    return [*lines[not scene.section.surcharges :], f"{'':>12}{left}{right:>{_COLUMNS - len(left)}}"]

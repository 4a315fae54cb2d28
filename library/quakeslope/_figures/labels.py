"""Words and numbers on a section, kept clear of its lines and of each other."""

import numpy as np
from matplotlib.axes import Axes

from quakeslope._figures.style import Look
from quakeslope_solvers.arrays import Floats

# In inches on the page:
LINE_HEIGHT = 0.145
_LETTER = 0.07  # a usual width
_CLEAR = 0.15  # a label gains nothing by being farther from the rest
_STEP = 0.05  # between the points that stand for a line

_SIZE = 8
_MAX_POINTS = 400  # that stand for one line
_BACKING = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}


class Labels:
    """Places are the middles of labels, in m. `inch` is one on the page, in m."""

    def __init__(self, axes: Axes, inch: float) -> None:
        self.axes, self.inch = axes, inch
        self._points = np.empty((0, 2))
        self._boxes = np.empty((0, 4))  # the middle of each label, and half its width and its height

    def half_size(self, text: str) -> Floats:
        letters = len(text) + sum(letter > "\u2e7f" for letter in text)  # such letters are twice as wide
        return np.array([_LETTER * (letters + 0.5), LINE_HEIGHT]) * self.inch / 2

    def along(self, line: Floats) -> Floats:
        """Evenly spaced points of a line."""
        stations = np.cumsum([0, *np.hypot(*np.diff(line, axis=0).T)])
        steps = np.linspace(0, stations[-1], min(int(stations[-1] / (_STEP * self.inch)) + 2, _MAX_POINTS))
        return np.column_stack([np.interp(steps, stations, column) for column in line.T])

    def avoid(self, line: Floats) -> None:
        self._points = np.vstack([self._points, self.along(line)])

    def reserve(self, text: str, place: Floats) -> None:
        self._boxes = np.vstack([self._boxes, (*place, *self.half_size(text))])

    def in_view(self, text: str, places: Floats) -> Floats:
        """The nearest places at which all of a label is within the axes."""
        view, half = self.axes.viewLim, self.half_size(text)
        return np.clip(places, view.min + half, view.max - half)

    def gap_to_labels(self, text: str, place: Floats) -> float:
        """Negative if it would overprint one."""
        gaps = np.abs(self._boxes[:, :2] - place) - self._boxes[:, 2:] - self.half_size(text)
        return float(gaps.max(axis=1).min(initial=np.inf))

    def gap(self, text: str, place: Floats) -> float:
        """To the nearest label or line."""
        to_lines = (np.abs(self._points - place) - self.half_size(text)).max(axis=1).min(initial=np.inf)
        return min(float(to_lines), self.gap_to_labels(text, place))

    def write(self, text: str, place: Floats, colour: str) -> None:
        look: Look = {"ha": "center", "va": "center", "size": _SIZE, "bbox": _BACKING, "zorder": 25}
        self.axes.text(place[0], place[1], text, color=colour, **look)
        self.reserve(text, place)

    def write_at_best(self, text: str, places: Floats, colour: str) -> None:
        """At the first of these that is clear, or else the clearest; nowhere if each would overprint a label."""
        free = [place for place in self.in_view(text, places) if self.gap_to_labels(text, place) >= 0]
        if free:
            self.write(text, max(free, key=lambda place: min(self.gap(text, place), _CLEAR * self.inch)), colour)

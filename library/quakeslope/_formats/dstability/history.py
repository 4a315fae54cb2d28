"""The yield stress that SHANSEP needs, from the state points, the state lines and the stages before."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from quakeslope._formats.draft import Keys, UnsupportedError
from quakeslope._formats.dstability import records
from quakeslope._formats.dstability.stage import Stage
from quakeslope._formats.dstability.strength import Number, number
from quakeslope._formats.lines import left_to_right, level
from quakeslope._formats.zones import Face, points_in
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown

_TOLERANCE, _SLACK = 0.005, 0.01  # one POP or OCR may miss the yield stress by this share, and so many kPa


class Overconsolidation(NamedTuple):
    """Of one face: our `pop` or `ocr`, or else the feature that makes both vary within it."""

    keys: Keys
    varies_by: str | None = None


def pop_of(stress: records.Stress, is_probabilistic: bool, at_means: bool) -> Number:
    return number(stress.pop, stress.pop_stochastic_parameter, is_probabilistic, at_means)


class History:
    """`stages` gives the last stage first. An earlier one is read only if a later one leaves the yield stress open."""

    def __init__(self, stages: Callable[[], Iterable[Stage]], at_means: bool) -> None:
        self._stages, self._at_means = stages, at_means

    def of(self, face: Face) -> Overconsolidation:
        """The yield stress is the greatest σv′ since the last stage that states one."""
        x, y = points_in(face.shape).T
        yield_stress, is_open, by_stage = np.zeros(len(x)), np.ones(len(x), bool), []
        for stage in self._stages():
            by_stage.append(stage.effective_stresses(x, y))
            stated = self._stated(stage, x, y, by_stage[-1])
            yield_stress[is_open] = np.fmax(yield_stress, np.fmax(by_stage[-1], stated))[is_open]
            if not (is_open := is_open & np.isnan(stated)).any():
                break
        now = by_stage[0]
        pop, ocr = np.median(yield_stress - now), np.median(yield_stress / np.maximum(now, _SLACK))
        if np.allclose(now + pop, yield_stress, _TOLERANCE, _SLACK):
            return Overconsolidation({"pop": round(float(pop), 3)} if pop > _SLACK else {})
        if np.allclose(now * ocr, yield_stress, _TOLERANCE, _SLACK):
            return Overconsolidation({"ocr": round(float(ocr), 4)})
        return Overconsolidation({}, "stages" if len(by_stage) > 1 else "state lines")

    def _stated(self, stage: Stage, x: Floats, y: Floats, stresses: Floats) -> Floats:
        """The yield stress in kPa that a stage states, or NaN. A state point rules its whole layer."""
        layers, stated = stage.layers_at(x, y), np.full(len(x), np.nan)
        points = {point.layer_id: point for point in stage.states.state_points}
        if len(points) < len(stage.states.state_points):
            raise UnsupportedError("two state points in one layer")
        if not points.keys() <= {layer.id for layer in stage.layers}:
            raise UnsupportedError("a state point that is in no layer")
        for index in np.unique(layers[layers >= 0]):
            here = layers == index
            if point := points.get(stage.layers[index].id):
                stated[here] = self._from_point(stage, point, stresses[here])
            else:
                stated[here] = stresses[here] + self._from_lines(stage.states.state_lines, x[here], y[here])
        return stated

    def _from_point(self, stage: Stage, point: records.StatePoint, stresses: Floats) -> Floats:
        stress = point.stress
        if stress.state_type == "Pop":
            return stresses + pop_of(stress, point.is_probabilistic, self._at_means).value
        if stress.state_type == "Ocr":
            return stresses * stress.ocr
        if stress.state_type == "YieldStress":  # its excess at the point acts as the layer's POP
            return stresses + stress.yield_stress - stage.effective_stresses(*np.array([point.point]).T)
        raise UnsupportedError(f"a state of the type {shown(stress.state_type)}")

    def _from_lines(self, lines: list[records.StateLine], x: Floats, y: Floats) -> Floats:
        """The POP: linear in depth between two lines, and constant beyond the outer ones; NaN with no lines."""
        upper, upper_pop = np.full(len(x), np.inf), np.full(len(x), np.nan)
        lower, lower_pop = np.full(len(x), -np.inf), np.full(len(x), np.nan)
        for line in (one for one in lines if one.values):
            points = left_to_right(line.points, "a state line")
            if x.min() < points[0, 0] - 0.01 or x.max() > points[-1, 0] + 0.01:
                raise UnsupportedError("state lines that do not span an undrained layer")
            at, (above, below) = level(points, x), self._pops(line, x)
            upper, upper_pop = np.where((at > y) & (at < upper), (at, below), (upper, upper_pop))
            lower, lower_pop = np.where((at <= y) & (at > lower), (at, above), (lower, lower_pop))
        between = np.isfinite(upper - lower)
        share = np.divide(upper - y, upper - lower, out=np.zeros(len(x)), where=between)
        return np.where(between, upper_pop + share * (lower_pop - upper_pop), np.fmax(upper_pop, lower_pop))

    def _pops(self, line: records.StateLine, x: Floats) -> list[Floats]:
        """Those above the line and below it."""
        values = sorted(line.values, key=lambda value: value.x)
        if any(stress.state_type != "Pop" for value in values for stress in (value.above, value.below)):
            raise UnsupportedError("state lines that give an OCR or a yield stress")
        pops = [
            [pop_of(stress, value.is_probabilistic, self._at_means).value for stress in (value.above, value.below)]
            for value in values
        ]
        return [np.interp(x, [value.x for value in values], side) for side in np.transpose(pops)]

"""The `Movement` of a block: each record, in each polarity, is one of the earthquakes that may come.

A linear block has D(s a, ky) = s D(a, ky / s). So one curve of D against ky serves every sample at every level. An
equivalent-linear block softens as the level rises, and has curves for each.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quakeslope._engine.movement.hazard import Hazard
from quakeslope._engine.movement.interface import OfYield, interpolated
from quakeslope._problem.sliding import Sliding
from quakeslope._shaking.measures import period_of
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.arrays import Floats, Singles
from quakeslope_solvers.sliding.block import SIGNS, Block, spectral_acceleration
from quakeslope_solvers.sliding.column import USUAL_DAMPING, Column

# The yield coefficients of a curve, as shares of the highest that slides. D changes fastest at the low ones.
_SHARES = np.linspace(0, 1, 129)[1:] ** 2
_FEWER_SHARES = _SHARES[1::2]  # where each level has curves of its own
_SOFTENING_STEP = 0.12  # of the level's logarithm, between two at which an equivalent-linear block is solved


class Curve(NamedTuple):
    """D against ky, for one record in one polarity. Its cube root is nearly straight between the points."""

    yields: Floats
    roots: Floats

    def scaled(self, factor: float) -> "Curve":
        return Curve(factor * self.yields, math.cbrt(factor) * self.roots)

    def at(self, yields: Floats) -> Floats:
        return np.interp(yields, self.yields, self.roots) ** 3

    def crossings(self, limit: float) -> tuple[Floats, Floats]:
        """The ky at which D passes the limit, each with 1 if it falls there. A coupled block's may rise a little."""
        gaps = self.roots - math.cbrt(limit)
        falls = -np.diff((gaps > 0).astype(float))
        before = np.flatnonzero(falls)
        shares = gaps[before] / (gaps[before] - gaps[before + 1])
        return self.yields[before] + shares * np.diff(self.yields)[before], falls[before]


class ByBlocks:
    """`measure` is what a level is of. Each curve passes exactly through `own_yield`, with the records as stated."""

    def __init__(
        self,
        table: Sliding,
        column: Column | None,
        measure: str,
        hazard: Hazard | None,
        nodes: Floats,
        own_yield: float,
        workers: Workers,
    ) -> None:
        self._table, self._column, self._measure, self._hazard = table, column, measure, hazard
        self._nodes, self._own_yield, self._workers = nodes, own_yield, workers
        self._accelerations = [np.array(record.acceleration) for record in table.records]
        self._is_linear = column is None or column.reference_strain is None
        self._known: dict[float | None, list[Curve]] = {}

    def scales(self, level: float | None = None) -> Floats:
        """The factor on each record."""
        return self._stated_scales if level is None else level / self._intensities

    def block(self, index: int, level: float | None = None) -> Block:
        scaled = self.scales(level)[index] * self._accelerations[index]
        return Block(scaled, self._table.records[index].dt, self._column, self._table.model == "coupled")

    def curves(self, level: float | None = None) -> list[Curve]:
        """Those of the first record's two polarities, then those of the second, and so on."""
        if level is not None and self._is_linear:
            factors = np.repeat(self.scales(level) / self.scales(), len(SIGNS)).tolist()
            return [curve.scaled(factor) for curve, factor in zip(self.curves(), factors, strict=True)]
        if level not in self._known:
            count, found = len(self._accelerations), []
            for done, pair in enumerate(self._workers.map(lambda index: self._pair(index, level), range(count)), 1):
                found += pair
                self._workers.report("sliding", done, count)
            self._known[level] = found
        return self._known[level]

    def chance(self, limit: float, level: float | None = None) -> OfYield:
        curves = self.curves(level)
        places, falls = map(np.concatenate, zip(*(curve.crossings(limit) for curve in curves), strict=True))
        order = np.argsort(places)
        shares = np.append(np.cumsum(falls[order][::-1])[::-1], 0.0) / len(curves)
        return lambda yields: shares[np.searchsorted(places[order], yields, "right")]

    def rate(self, limit: float) -> OfYield:
        """The mean, over the motions, of the rate of the levels at which each passes the limit.

        That is usually all from one level upward. But a mass that softens may move less at a higher level.
        """
        assert self._hazard is not None
        hazard, roots, root = self._hazard, self._roots_by_level, np.float32(math.cbrt(limit))
        passes = roots > root
        motions, nodes, before = np.nonzero(passes[..., 1:] != passes[..., :-1])
        low, high = roots[motions, nodes, before], roots[motions, nodes, before + 1]
        levels = hazard.levels[before] + (root - low) / (high - low) * np.diff(hazard.levels)[before]
        changes = np.bincount(nodes, np.sign(high - low) * hazard.rate_at(levels), len(self._nodes))
        return interpolated(self._nodes, (changes + hazard.rates[0] * passes[..., 0].sum(axis=0)) / len(roots))

    def median(self, yields: Floats, level: float | None = None) -> Floats:
        return np.median([curve.at(yields) for curve in self.curves(level)], axis=0)

    @cached_property
    def _stated_scales(self) -> Floats:
        pairs = zip(self._table.records, self._accelerations, strict=True)
        return np.array([one.pga / np.abs(values).max() if one.pga else one.scale or 1.0 for one, values in pairs])

    @cached_property
    def _intensities(self) -> Floats:
        pairs, period = zip(self._table.records, self._accelerations, strict=True), period_of(self._measure)
        return np.array([spectral_acceleration(values, one.dt, period, USUAL_DAMPING) for one, values in pairs])

    def _pair(self, index: int, level: float | None) -> list[Curve]:
        block, curves = self.block(index, level), []
        shares = _SHARES if level is None else _FEWER_SHARES
        for sign in SIGNS:
            peak = max(block.peak(sign), 1e-12)  # a pulse never slides in one of its polarities
            yields = np.union1d(peak * shares, [self._own_yield] if 0 < self._own_yield < peak else [])
            displacements = [block.displacement(ky, sign) for ky in yields[:-1].tolist()]
            curves.append(Curve(yields, np.cbrt([*displacements, 0.0])))
        return curves

    @cached_property
    def _roots_by_level(self) -> Singles:
        """∛D of each motion, at each node and each level of the hazard."""
        assert self._hazard is not None
        logs = np.log(self._hazard.levels)
        count = 1 if self._is_linear else 1 + math.ceil(np.ptp(logs) / _SOFTENING_STEP)
        solved = np.linspace(logs[0], logs[-1], count)
        roots = np.zeros((len(SIGNS) * len(self._accelerations), len(self._nodes), len(logs)), np.float32)
        # A level takes the curves of the two solved ones about it, each scaled as if the block were linear.
        for log, marks in zip(solved.tolist(), np.eye(count), strict=True):
            weights = np.interp(logs, solved, marks)
            factors = np.exp(logs[weights > 0] - log)
            for motion, curve in zip(roots, self.curves(math.exp(log)), strict=True):
                scaled = np.interp(self._nodes[:, None] / factors, *curve) * np.cbrt(factors)
                motion[:, weights > 0] += weights[weights > 0] * scaled
        return roots

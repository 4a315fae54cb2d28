"""Decide on which side of a threshold each sample lies, solving only those that a surrogate cannot be trusted with.

A sample is left to the surrogate when its distance from the threshold is more than its error could be. The error
is not assumed: it is bounded, from this query's own exact solves, by band × remoteness / SAFETY + ALLOWANCE ×
distance. Those solves are the calibration samples, and the first of them are the samples predicted nearest to the
threshold. Every sample inside the band is solved, which may widen the band.

A `Bounded` surrogate puts a step between the two. A sample in the band first gets an upper bound on its value, and
is solved only if that lies within margins of the threshold, which come from the exact solves too.

Then a random audit of the unsolved samples must confirm all this. The first failed audit widens the band, the second
retrains the surrogate, and the third has every sample solved.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quakeslope_reliability.block import SAFETY, Block, Bounded, Indices, Margins
from quakeslope_reliability.classifier import Classification
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.unsolved import suspicion
from quakeslope_reliability.workers import Exact, Function

# Given solved rows and their exact values, return a better surrogate, or the same one if there is none.
Retrain = Callable[[Floats, Floats], Function]

# The size of an audit. Errors in a region that holds 1 % of the samples escape this many draws once in 23,000 times.
AUDIT = 1000
# An error that is too mild for the audit shows only near the limit, so this many of the nearest samples are solved
# first. If it affects 1 % of the samples there, it escapes them once in 150 times.
CALIBRATION_SAMPLES = 500
_AUDITED_SAMPLES, _LEAST_AUDIT = 2**20, 100  # with bounds, a later block has a full audit only if it is so large
_AUDITS_PER_CALIBRATION = 4  # a reduced audit goes with one calibration sample for this many of its draws
_AUDITS_PER_TRAINING_ROW = 2  # retraining adds one random row for this many audit draws, to cover the whole domain
# A surrogate that only clears is rough far from the limit, and an audit alone would leave the std a few per cent off.
_BOUNDS_PER_AUDIT, _SAMPLES_PER_DRAWN = 6, 10  # so some more samples are bounded: one in so many at the most
RETRAIN_ABOVE = 20_000  # solves that a band must call for before retraining is cheaper, unless the caller knows better
_BOUNDS_PER_SOLVE = 20  # that cost about the same
# As shares of the threshold. A search rarely ends above a known surface, or far below all, and a query may not have
# met such a sample: so its margins are never narrower than these.
_LEAST_MARGIN = 0.0005
_POOR_BAND, _POOR_MARGIN = 0.1, 0.01  # likewise; within these, a surrogate with bounds gains little by retraining
_SCATTER = 0.005  # likewise; a slow search that ends no farther above a bound has not missed a mechanism
# The proofs that a slow search checks: the first number, unless it has missed a mechanism and the second would do.
_CHECKED_PROOFS, _MOST_CHECKED_PROOFS = 500, 2500
_PROOFS_STAND_AFTER = 2**19  # samples; the blocks that start later do not widen the margin below
_SLOW_BATCH = 300  # the fewest slow searches, the nearest first, before the margins are found again
_RETRAIN_AT_MISSED_AUDITS = 2  # a wider band, which costs less, is tried first
_MAX_MISSED_AUDITS = 3
_SUSPECTS = 500  # the fewest samples that must all have a solution to end a hunt for those that have none
_MAX_EXAMPLES = 20_000  # of each kind, that guide such a hunt
_PREDICTION_CHUNK = 16_384  # rows in one task for a thread, unless the surrogate is a slow one
_MAX_PLOTTED = 300  # pairs of predicted and exact values that are kept for a plot


@dataclass
class Evidence:
    """The results of one query's checks of its surrogate."""

    band: float = 0.0  # at its widest
    least_band: float = 0.0  # within which every sample was solved
    margins: Margins | None = None  # at their narrowest
    verified: int = 0
    corrected: int = 0
    audited: int = 0
    audit_misses: int = 0
    max_error: float = 0.0
    fallback: bool = False
    # How the samples that still count were settled. Those with a bound that is no proof are among the predicted.
    predicted: int = 0
    proved: int = 0
    searched: int = 0
    bounded: int = 0
    # Some solved samples, for a plot of the surrogate against the truth.
    predicted_fs: list[float] = field(default_factory=list)
    exact_fs: list[float] = field(default_factory=list)


class Screen:
    """The classifier that uses a surrogate and verifies it. The surrogate must predict NaN outside its domain."""

    def __init__(
        self,
        exact: Exact,
        surrogate: Function,
        threshold: float,
        seed: int,
        retrain: Retrain | None = None,
        audit: int = AUDIT,
        retrain_above: int = RETRAIN_ABOVE,
        chunk: int = _PREDICTION_CHUNK,
    ) -> None:
        self._chunk = chunk
        self._exact, self._threshold, self._retrain, self._retrain_above = exact, threshold, retrain, retrain_above
        self._random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
        self.audit, self._missed_audits = audit, 0
        self.overlooked = 0.0  # the largest share of its value by which a solve has ended above a bound
        self.least_compared = 0.0  # only a solve that ends above this counts in that
        self._unsolvable: Floats | None = None  # some rows of earlier blocks that had no solution
        self.revision = 0
        self.evidence = Evidence()
        self._adopt(surrogate)

    def __call__(self, rows: Floats, done: int = 0, total: int = 0) -> Classification:
        block, evidence = Block(rows, self._exact, self._threshold), self.evidence
        audit, had_unsolvable = np.empty(0, np.intp), self.has_hunted
        # The samples of all blocks are alike, so what the earlier ones have shown of the bounds holds for this one.
        share = min(len(rows) / max(done, _AUDITED_SAMPLES), 1.0) if done and self.evidence.margins else 1.0
        self._calibrate(block, done, total or len(rows), share)
        while not evidence.fallback:
            if not self._settle(block):
                self._revise_for_margins()
                self._retrain_once(block)
                continue
            audit = block.draw(self._random, max(round(share * self.audit), min(self.audit, _LEAST_AUDIT)))
            if misses := self._audit(block, audit):
                evidence.audit_misses, self._missed_audits = evidence.audit_misses + misses, self._missed_audits + 1
                self._revise()
                evidence.fallback = self._missed_audits >= _MAX_MISSED_AUDITS
                if self._missed_audits == _RETRAIN_AT_MISSED_AUDITS and self._retrain:
                    self._retrain_once(block)
            elif self._settle(block):  # an audit with no miss may still have used up the margin of safety
                break
        if evidence.fallback:
            evidence.verified += block.solve(np.arange(len(rows)), "solving")
        self._revise_for_margins()
        if self.has_hunted and not had_unsolvable:
            self._revise()
        self._record(block)
        self._record_overlooked(block)
        return self._classification(block, audit)

    @property
    def has_hunted(self) -> bool:
        """Whether it has met samples with no solution, and sought the others among those like them."""
        return self._unsolvable is not None

    def _adopt(self, surrogate: Function) -> None:
        self.surrogate = surrogate
        self._band = 0.0  # the half-width at a sample whose remoteness is 1
        self._margins = self._least_margins()

    def _least_margins(self) -> Margins:
        if not isinstance(self.surrogate, Bounded):
            return Margins(0.0, 0.0)
        above = max(_LEAST_MARGIN, self.surrogate.least_margin)
        return Margins(_LEAST_MARGIN * self._threshold, above * self._threshold)

    def _revise(self) -> None:
        """Have every earlier block classified again."""
        evidence, self.revision = self.evidence, self.revision + 1
        evidence.predicted = evidence.proved = evidence.searched = evidence.bounded = 0
        evidence.margins = None

    def _revise_for_margins(self) -> None:
        """A bound that is far outside the margins of the earlier blocks tells of a mechanism that they overlooked."""
        sides = zip(self._margins, self.evidence.margins or self._margins, strict=True)
        if any(now > max(SAFETY**2 * earlier, _POOR_MARGIN * self._threshold) for now, earlier in sides):
            self._revise()

    def _calibrate(self, block: Block, done: int, total: int, share: float = 1.0) -> None:
        # A caller that reduces the audit has other evidence of the surrogate, so it needs less calibration too.
        count = CALIBRATION_SAMPLES if self.audit >= AUDIT else self.audit // _AUDITS_PER_CALIBRATION
        predicted = self._predict(block.rows, done, total)
        self.evidence.verified += block.calibrate(predicted, self.surrogate, math.ceil(share * count))
        self._proofs_stand = block.is_slow or done >= _PROOFS_STAND_AFTER  # those beyond the margin as it is
        self._hunted = 0  # how many of the block's samples with no solution a hunt has started from, or found
        self._suspects = 0  # how many samples it has looked at

    def _predict(self, rows: Floats, done: int, total: int) -> Floats:
        workers, predicted = self._exact.workers, np.empty(len(rows))

        def fill(start: int) -> int:
            chunk = predicted[start : start + self._chunk]
            chunk[:] = self.surrogate(rows[start : start + self._chunk])
            chunk[np.isinf(chunk)] = np.nan
            return start + len(chunk)

        for stop in workers.map(fill, range(0, len(rows), self._chunk)):
            workers.report("screening", done + stop, total)
        return predicted

    def _settle(self, block: Block) -> bool:
        """Bound or solve the samples in the band, and widen it and the margins, until they cover the errors found.

        Returns False if it stopped early because retraining would be cheaper.
        """
        while True:
            if block.bound:
                self._margins = self._needed_margins(block)
            self._band = max(self._band, block.needed_band(self._margins))
            pending, doubtful = block.pending(self._band), block.doubtful(self._margins)
            if self._retrain and self._retraining_pays(block, len(pending), len(doubtful)):
                return False
            if len(pending) or len(doubtful):
                self._look_at(block, pending, doubtful)
            elif not self._hunt_unsolvable(block):
                return True

    def _needed_margins(self, block: Block) -> Margins:
        """Those of a slow search may shrink as the evidence grows, and leave most proofs unchecked."""
        earlier = self.evidence.margins
        below, above = block.needed_margins((earlier or self._least_margins()) if block.is_slow else self._margins)
        # Or a short last block would check as many proofs as a whole one, and a long query an ever greater share.
        if earlier and self._proofs_stand:
            below = self._margins.below
        elif block.is_slow and not _SCATTER * self._threshold < below <= block.depth_of_proofs(_MOST_CHECKED_PROOFS):
            below = min(below, block.depth_of_proofs(_CHECKED_PROOFS))
        return Margins(below, above)

    def _look_at(self, block: Block, pending: Indices, doubtful: Indices) -> None:
        """Take each sample one step on: the pending ones get a bound if there is any, and the others are solved."""
        block.find_bounds(pending, self._band)
        if block.is_slow:
            offsets = np.abs(block.bounds[doubtful] - self._threshold)
            doubtful = doubtful[np.argsort(offsets, kind="stable")[: max(_SLOW_BATCH, len(doubtful) // 2)]]
        if len(unsettled := doubtful if block.bound else pending):
            self.evidence.verified += block.solve(unsettled, "verifying")

    def _retraining_pays(self, block: Block, pending: int, doubtful: int) -> bool:
        if not block.bound:
            return pending > self._retrain_above
        is_poor = self._band > _POOR_BAND * self._threshold or self._margins.above > _POOR_MARGIN * self._threshold
        return is_poor and doubtful + pending / _BOUNDS_PER_SOLVE > self._retrain_above

    def _hunt_unsolvable(self, block: Block) -> bool:
        """If some samples have no solution, look at those most like them, until a whole batch has one.

        Returns whether it has looked at any.
        """
        unsolvable = block.known[np.isnan(block.exact[block.known])]
        if 1 + len(unsolvable) == self._hunted or not (len(unsolvable) or self.has_hunted):
            return False
        examples = [block.rows[unsolvable], *([] if self._unsolvable is None else [self._unsolvable])]
        self._unsolvable, self._hunted = _thinned(np.unique(np.vstack(examples), axis=0)), 1 + len(unsolvable)
        if not len(unseen := np.flatnonzero(~(block.solved | block.has_bound))):
            return False
        solvable = np.setdiff1d(np.union1d(block.known, block.bounded), unsolvable)
        scores = suspicion(block.rows, block.rows[_thinned(solvable)], self._unsolvable)[unseen]
        count = min(max(_SUSPECTS, self._suspects // 2), len(unseen))  # batches grow, so that a long hunt has few
        self._suspects += count
        self._look_at(block, unseen[np.argpartition(-scores, count - 1)[:count]], unseen[:0])
        return True

    def _audit(self, block: Block, audit: Indices) -> int:
        """Solve these samples, and count those whose errors were not allowed for."""
        self.evidence.audited += block.solve(audit, "auditing")
        block.audited[audit] = True
        excess, (too_low, too_high) = block.excess(audit), block.bound_excess(audit)
        beyond_margins = (too_high > self._margins.above) | ((too_low > self._margins.below) & (not self._proofs_stand))
        missed = np.where(block.has_bound[audit], beyond_margins, excess > block.widths(audit, self._band))
        block.missed[audit] = missed
        block.find_bounds(audit[excess > 0], self._band)  # to learn whether the bounds share the fault
        return int(np.count_nonzero(missed | np.isnan(block.exact[audit])))

    def _retrain_once(self, block: Block) -> None:
        """Retrain the surrogate and calibrate it anew. Its own training rows would understate its errors."""
        assert self._retrain is not None
        random_rows = block.draw(self._random, self.audit // _AUDITS_PER_TRAINING_ROW)
        self.evidence.verified += block.solve(random_rows, "verifying")
        worst_first = block.known[np.argsort(-np.nan_to_num(block.excess(block.known)), kind="stable")]
        self._record_overlooked(block)
        retrain, self._retrain = self._retrain, None
        surrogate = retrain(block.rows[worst_first], block.exact[worst_first])
        if surrogate is not self.surrogate:
            self._adopt(surrogate)
            self._calibrate(block, 0, len(block.rows))
            block.find_bounds(block.known)  # so that a mechanism which it still lacks is not forgotten

    def _classification(self, block: Block, audit: Indices) -> Classification:
        """The predictions are overwritten."""
        outside = block.clearance(audit) > block.widths(audit, self._band)
        # An audited sample stands for those settled as it would have been: by its prediction, or else by its bound.
        by_bound = audit[~outside & block.has_bound[audit] & ~block.is_doubtful(audit, self._margins)]
        bounded = np.concatenate([by_bound, block.bounded[~block.solved[block.bounded]]])
        values, audit = block.predicted, np.concatenate([audit[outside], by_bound])
        values[bounded] = block.bounds[bounded]
        audit_predicted = values[audit]
        values[block.known] = block.exact[block.known]
        audit_exact = block.exact[audit]
        if block.only_clears and not block.is_slow and len(audit):
            drawn, nearly_exact = self._bounded_draw(block, _BOUNDS_PER_AUDIT * len(audit))
            audit_predicted, audit_exact = (
                np.append(audit_predicted, values[drawn]),
                np.append(audit_exact, nearly_exact),
            )
        return Classification(values, block.solved, audit_predicted, audit_exact)

    def _bounded_draw(self, block: Block, count: int) -> tuple[Indices, Floats]:
        """More unsolved samples, with their bounds less the usual error of those. They only correct the moments."""
        both = block.known[block.has_bound[block.known]]
        errors = block.bounds[both] - block.exact[both]
        drawn = block.draw(self._random, min(count, len(block.rows) // _SAMPLES_PER_DRAWN))
        if not (block.bound and len(drawn) and np.isfinite(errors).any()):
            return drawn[:0], np.empty(0)
        bounds = block.bound(block.rows[drawn]) - errors[np.isfinite(errors)].mean()
        return drawn[np.isfinite(bounds)], bounds[np.isfinite(bounds)]

    def _record(self, block: Block) -> None:
        solved = np.sort(block.known)
        solved = solved[np.isfinite(block.exact[solved] + block.predicted[solved])]
        predicted, exact, evidence = block.predicted[solved], block.exact[solved], self.evidence
        evidence.corrected += int(np.count_nonzero((predicted < self._threshold) != (exact < self._threshold)))
        distances = np.abs(predicted - self._threshold)
        bands = np.maximum(block.widths(solved, self._band), block.reach)
        inside = distances <= bands
        least = block.reach if block.bound else max(self._band, block.reach)
        evidence.max_error = float(np.abs(predicted - exact)[inside].max(initial=evidence.max_error))
        evidence.least_band = min(evidence.least_band, least) if evidence.band else least
        evidence.band = float(bands[inside].max(initial=max(evidence.band, least, self._band)))
        narrowest = Margins(*map(min, self._margins, evidence.margins or self._margins))
        evidence.margins = narrowest if block.bound else None
        proved = int(np.count_nonzero(~block.solved[block.bounded] & (block.bounds[block.bounded] < self._threshold)))
        evidence.predicted += len(block.rows) - len(block.known) - proved
        evidence.proved, evidence.searched = evidence.proved + proved, evidence.searched + len(block.known)
        evidence.bounded += len(block.bounded)
        if not evidence.predicted_fs:
            every = 1 + len(solved) // _MAX_PLOTTED
            evidence.predicted_fs, evidence.exact_fs = predicted[::every].tolist(), exact[::every].tolist()

    def _record_overlooked(self, block: Block) -> None:
        both = block.known[block.has_bound[block.known] & (block.exact[block.known] > self.least_compared)]
        self.overlooked = float((1 - block.bounds[both] / block.exact[both]).max(initial=self.overlooked))


def _thinned(examples: Any) -> Any:
    return examples[:: 1 + len(examples) // _MAX_EXAMPLES]

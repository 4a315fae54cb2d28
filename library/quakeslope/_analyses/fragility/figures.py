"""The fragility curve."""

import numpy as np
from scipy.special import ndtr

from quakeslope._analyses.fragility.data import FragilityData
from quakeslope._figures.probability import PF
from quakeslope._figures.style import BLUE, RED, Look, Sheet, in_percent


def curve(sheet: Sheet, result: FragilityData) -> str:
    kh, probability, intervals = map(np.array, (result.kh, result.failure_probability, result.confidence_interval))
    axes = sheet.chart(f"{result._load} (g)" if result.measure else "Seismic coefficient, kh (g)", PF)
    if fit := result.fit:
        levels = np.linspace(max(kh.min(), 1e-6), kh.max(), 200)
        axes.plot(levels, ndtr(np.log(levels / fit.median) / fit.dispersion), color=BLUE, label="Lognormal fit")
    look: Look = {"color": RED, "markersize": 4, "capsize": 2.5, "linewidth": 1}
    axes.errorbar(kh, probability, np.abs(intervals.T - probability), fmt="o", **look, label="Counted, 95 % interval")
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    axes.locator_params(axis="x", nbins=6)  # more labels would touch on a narrow page
    in_percent(axes.yaxis)
    sheet.key(2)
    fitted = f" The fit has a median of {fit.median:.3f} g and a dispersion of {fit.dispersion:.3f}." if fit else ""
    return f"The same {result.samples:,} samples at every {result._load}.{fitted}"

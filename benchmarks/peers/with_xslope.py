"""Uniform, dry slopes by xslope."""

import math

from shapely import LineString, Polygon
from xslope.reliability import reliability_mc
from xslope.search import circular_search


def slope_data(ground, base, soil, circle, kh=0.0):
    domain = Polygon([*ground, (ground[-1][0], base), (ground[0][0], base)])
    x, y, radius = circle
    return {
        "ground_surface": LineString(ground),
        "domain_polygon": domain,
        "polygons": [{"polygon": domain, "mat_id": 0}],
        "materials": [{"name": "soil", "option": "mc", "u": "none", "d": 0, "psi": 0, **soil}],
        "piezo_line": [],
        "gamma_water": 9.81,
        "dloads": [],
        "tcrack_depth": 0.0,
        "tcrack_water": 0.0,
        "k_seismic": kh,
        "circular": True,
        "circles": [{"Xo": x, "Yo": y, "R": radius, "Depth": y - radius}],
    }


def search():
    """ACADS 1(a) from a toe circle, which is the faster of its two usual starts."""
    ground, soil = [(20, 25), (30, 25), (50, 35), (70, 35)], {"gamma": 20, "c": 3, "phi": 19.6}
    data = slope_data(ground, 20, soil, (40, 45, math.hypot(10, 20)))
    return circular_search(data, "bishop")[0][0]["FS"]


def monte_carlo(circle, samples):
    """Mean Fs of the spencer workload on one circle. xslope cannot vary kh, so that stays at its mean."""
    soil = {"gamma": 18, "c": 15, "phi": 20, "sigma_gamma": 1, "sigma_c": 3, "sigma_phi": 3}
    data = slope_data([(-30, 0), (0, 0), (10, 10), (40, 10)], -10, soil, circle, kh=0.1187)
    solved, result = reliability_mc(data, "spencer", n_samples=samples, search=False)
    if not solved:
        raise RuntimeError(result)
    return result["mean_FS"]

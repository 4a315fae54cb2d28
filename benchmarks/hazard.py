"""The cost of a regional table: CPU time and memory at two sizes, and screened probabilities against `exact`.

    python -m benchmarks.hazard [--units 10000] [--times 10] [--sampled-units 1000] [--exact-units 20] [--polygons]

Each size runs in a process of its own, from reading a CSV file to writing one; the time includes all imports.
With `--polygons` both files are GeoPackages, and each unit is a polygon of 24 corners in UTM.
`exact` takes seconds a unit, so it runs on the first `--exact-units` alone, and the two are compared per unit.
A size of 0 leaves that part out.
"""

import argparse
import csv
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import quakeslope as qs
from benchmarks.timing import empty_home, timed

RANGES = {
    "height": (5, 50),
    "angle": (18, 55),
    "unit_weight": (16, 21),
    "cohesion": (8, 45),
    "friction_angle": (15, 32),
    "susceptibility": (1, 5),
    "longitude": (105, 106),
    "latitude": (34, 35),
}
COVS = {"cohesion_cov": (0.15, 0.4), "friction_angle_cov": (0.05, 0.2)}


def made_up_units(count, ranges):
    """No two are alike, so nothing that is cached for one serves another."""
    random = np.random.default_rng(0)
    for index in range(count):
        yield {
            "id": f"{index:06d}",
            "site_class": ("I0", "I1", "II", "III", "IV")[random.integers(5)],
            "basic_pga": (0.05, 0.1, 0.15, 0.2, 0.3, 0.4)[random.integers(6)],
            **{key: round(random.uniform(*limits), 2) for key, limits in ranges.items()},
        }


def assess_file(table):
    result = qs.hazard(table)
    result.write(table.with_stem("result"))
    assert not result.failed_units
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.process_time(), peak


def write_csv(table, count):
    with table.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, ["id", "site_class", "basic_pga", *RANGES])
        writer.writeheader()
        writer.writerows(made_up_units(count, RANGES))


def write_geopackage(table, count):
    import pyogrio.raw  # an extra
    import shapely

    units = list(made_up_units(count, RANGES))
    columns = {key: np.array([unit[key] for unit in units]) for key in units[0] if key not in ("longitude", "latitude")}
    rows, places = np.divmod(np.arange(count), 300)
    outlines = shapely.buffer(shapely.points(500_000 + 200 * places, 3_800_000 + 200 * rows), 90, quad_segs=6)
    arrays = [column.astype(object) if column.dtype.kind == "U" else column for column in columns.values()]
    pyogrio.raw.write(table, shapely.to_wkb(outlines), arrays, list(columns), geometry_type="Polygon", crs="EPSG:32648")


def in_new_process(function, *arguments):
    """A process inherits the peak memory of the one that starts it, so this one does no heavy work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def measure_size(count, has_polygons):
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "units.gpkg" if has_polygons else "units.csv")
        in_new_process(write_geopackage if has_polygons else write_csv, table, count)
        seconds, peak = in_new_process(assess_file, table)
    print(
        f"{count:>8,} units: {seconds:6.1f} CPU s, {1e4 * seconds / count:.1f} for each 10,000, "
        f"peak {peak / 1e6:,.0f} MB"
    )
    return seconds


def measure_sampling(count, estimator):
    result, seconds = timed(qs.hazard, list(made_up_units(count, RANGES | COVS)), estimator=estimator)
    each = seconds / count
    print(
        f"{count:>8,} units, {estimator}: {count * each:6.1f} CPU s, {1e3 * each:,.0f} ms and "
        f"{result.exact_solves / count:,.0f} exact solves a unit"
    )
    return each, result.rows


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--units", type=int, default=10_000)
    parser.add_argument("--times", type=int, default=10, help="the larger table has this many times the units")
    parser.add_argument("--sampled-units", type=int, default=1000)
    parser.add_argument("--exact-units", type=int, default=20)
    parser.add_argument("--polygons", action="store_true")
    options = parser.parse_args()
    qs.hazard(made_up_units(1, RANGES | COVS))  # compiles the kernels, if this is their first use
    if options.units:
        seconds = measure_size(options.units, options.polygons)
        if options.times:
            ratio = measure_size(options.times * options.units, options.polygons) / seconds
            print(f"{options.times} times the units take {ratio:.1f} times as long")
    if options.sampled_units:
        screened, rows = measure_sampling(options.sampled_units, "auto")
        if options.exact_units:
            exact, known = measure_sampling(min(options.exact_units, options.sampled_units), "exact")
            equal = sum(row == other for row, other in zip(rows, known, strict=False))
            print(f"screening is {exact / screened:.1f} times as fast")
            print(f"{equal:,} of {len(known):,} counts are equal")


if __name__ == "__main__":
    with empty_home():
        main()

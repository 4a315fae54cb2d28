"""Time one Bishop search of a surveyed section, over that of a plain one and of the same ground in fewer points.

python -m benchmarks.surveyed [PROBLEM]
"""

import argparse
import time

import numpy as np

import quakeslope as qs
from quakeslope_solvers.strata import paint
from tests.hard_sections import surveyed
from tests.problems import case


def seconds(problem, repeats=1):
    started = time.process_time()
    for _ in range(repeats):
        paint.cache_clear()
        qs.analyze(problem)
    return (time.process_time() - started) / repeats


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problem", nargs="?", help="default: a generated section of 2,000 points and 30 layers")
    full = qs.load(parser.parse_args().problem or surveyed(2000)).to_dict()
    ground = full["section"]["ground"]
    tenth = {**full, "section": {**full["section"], "ground": [*ground[:-1:10], ground[-1]]}}
    plain = case("acads-1a")["problem"]
    seconds(plain)
    rounds = np.array([[seconds(plain, 100), seconds(tenth), seconds(full)] for _ in range(5)])
    over_plain, over_tenth = np.median(rounds[:, 2:] / rounds[:, :2], axis=0)
    plain_time, tenth_time, full_time = np.median(rounds, axis=0)
    print(f"plain {1e3 * plain_time:.1f} ms; a tenth of the points {tenth_time:.2f} s; all {full_time:.2f} s")
    print(f"{over_plain:.0f} times the plain section, and {over_tenth:.1f} times a tenth of the points")


if __name__ == "__main__":
    main()

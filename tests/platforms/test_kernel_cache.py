"""What is compiled, how often, and what a damaged or read-only cache does."""

import json
import pkgutil
import re
import shutil
from collections import Counter
from importlib import import_module
from inspect import signature
from pathlib import Path

import pytest
from numba.extending import is_jitted

import quakeslope as qs
import quakeslope_solvers
from quakeslope._examples import EXAMPLES
from quakeslope_solvers.jit.cache import cache_folder
from tests.platforms.processes import answer, python, quakeslope, saved
from tests.problems import DATA, uniform_slope

COMPILING = "Compiling the solvers"
IN_FIELDS = re.compile("field_|grazing")  # the modules whose trials always have cells
QUICK = uniform_slope("variational")  # to compile
# Runs `analyze`, then `compile`, and prints the kernels that each of them compiled. At the end, plain numba code
# calls some of the same kernels: it would crash if it were linked to an entry kernel's own copies.
# Each kernel also goes straight into the cache that the other tests use, so that they need not compile it again.
RECORDED = """
import gc, json, sys
from contextlib import suppress
from pathlib import Path
from numba.core import event
import quakeslope as qs
from benchmarks.search_quality import brute_force
from quakeslope_cli.main import main
from quakeslope_solvers.files import write_whole
from quakeslope_solvers.jit import cache

def write_and_share(path, content):
    write_whole(path, content)
    with suppress(OSError):
        write_whole(Path(sys.argv[2], path.name), content)

cache.write_whole = write_and_share
for words in (["analyze", sys.argv[1]], ["compile"]):
    with event.install_recorder("numba:compile") as recorder:
        assert main(words) == 0 and gc.isenabled()
    starts = [one.data for _, one in recorder.buffer if one.is_start]
    kernels = [(one["dispatcher"].py_func, "none" in str(one["args"])) for one in starts]
    print("KERNELS", json.dumps([(one.__module__, one.__qualname__, id(one), is_plain) for one, is_plain in kernels]))
assert brute_force(qs.load(sys.argv[1]), density=8)[0] > 1
"""
EVERY_KIND_OF_CALL = """
import json, sys
from contextlib import suppress
from pathlib import Path
import quakeslope as qs

for path in sorted(Path(sys.argv[1], "cases").glob("*.json")):
    case = json.loads(path.read_bytes())
    if "problem" in case:
        with suppress(qs.NoSolutionError, qs.ProblemError):
            qs.analyze(case["problem"])
            print("solved")
for path in sorted(Path(sys.argv[1], "workloads").glob("*.json")):
    qs.yield_coefficient(path)
    qs.reliability(path, samples=20, estimator="exact", consequences=2)
qs.reliability(Path(sys.argv[2]).with_name("uneven.toml"), samples=20, estimator="exact")
qs.displacement(Path(sys.argv[2]).with_name("shaken.toml"), samples=20)
qs.hazard(sys.argv[2], samples=10, estimator="exact")
"""
# Runs `analyze` up to its first notice, for a test that need not wait for the compiling.
UNTIL_A_NOTICE = """
import logging, sys
import quakeslope as qs

class Stop(logging.Handler):
    def emit(self, record):
        sys.exit(record.getMessage())

logging.getLogger("quakeslope_solvers").addHandler(Stop())
qs.analyze(sys.argv[1])
"""


def make_read_only(folder):
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o555 if path.is_dir() else 0o444)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A full cache, the kernels that a first `analyze` compiled into it, and those that `compile` added."""
    cache = tmp_path_factory.mktemp("cache")
    arguments = EXAMPLES["embankment"].path, cache_folder()
    done = python("-c", RECORDED, *arguments, NUMBA_CACHE_DIR=cache, PYTHONPATH=DATA.parents[1])
    assert done.returncode == 0, done.stderr
    assert str(cache) in done.stdout
    lists = (json.loads(line.partition(" ")[2]) for line in done.stdout.splitlines() if line.startswith("KERNELS"))
    return cache, *([tuple(one) for one in kernels if one[0].startswith("quakeslope")] for kernels in lists)


@pytest.fixture
def cache(built, tmp_path):
    """A copy, as in an image."""
    return shutil.copytree(built[0], tmp_path / "a%20b 边坡?")


@pytest.fixture
def problem(tmp_path):
    return saved(tmp_path / "problem.json", QUICK)


def test_no_kernel_is_compiled_twice(built):
    """Apart from the form that a plain trial has, whose optional parts are None."""
    counts = Counter([*built[1], *built[2]])
    assert len(counts) > 100
    assert [kernel for kernel, count in counts.items() if count > 1] == []


def test_a_first_circle_search_compiles_no_other_search(built):
    first, later = ({module.removeprefix("quakeslope_solvers.") for module, *_ in kernels} for kernels in built[1:])
    others = {"slices.polyline_search", "horn.search", "variational.march", "slices.field_search"}
    assert "slices.circle_search" in first
    assert others <= later - first
    assert {"slices.pull_out", "slices.water_rise", "pore_pressure_grid"} <= later - first


def test_compile_builds_every_entry_kernel_once(built):
    modules = pkgutil.walk_packages(quakeslope_solvers.__path__, "quakeslope_solvers.")
    names = [*(module.name for module in modules), "quakeslope._engine.field_kernels"]
    entries = {one for name in names for one in vars(import_module(name)).values() if is_jitted(one)}
    files = Counter(path.name.partition("-")[0] for path in built[0].rglob("*.bin"))
    in_two_forms = {
        one for one in entries if "trial" in signature(one).parameters and not IN_FIELDS.search(one.__module__)
    }
    assert files == {one.__name__.lstrip("_"): 1 + (one in in_two_forms) for one in entries}


def test_a_read_only_cache_serves_every_kind_of_call(cache):
    make_read_only(cache)
    assert python("-c", "import sys; open(sys.argv[1], 'w')", cache / "kernels" / "new").returncode
    done = python("-c", EVERY_KIND_OF_CALL, DATA, EXAMPLES["region"].path, NUMBA_CACHE_DIR=cache)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("solved") > 20
    assert quakeslope("compile", NUMBA_CACHE_DIR=cache).returncode == 0


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[: len(content) // 2], flip_a_bit],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_a_miss_and_is_mended(cache, problem, damage):
    (path,) = cache.rglob("march-*")
    path.write_bytes(damage(path.read_bytes()))
    result, notices = answer("analyze", problem, NUMBA_CACHE_DIR=cache)
    assert COMPILING in notices
    assert result["factor_of_safety"] == qs.analyze(QUICK).factor_of_safety
    assert answer("analyze", problem, NUMBA_CACHE_DIR=cache) == (result, "")


def test_another_kernels_file_is_not_run_and_a_cache_that_cannot_be_mended_is_named(cache, problem):
    (path,), (other, _) = cache.rglob("march-*"), cache.rglob("fill-*")
    shutil.copyfile(other, path)
    make_read_only(cache)
    result, notices = answer("analyze", problem, NUMBA_CACHE_DIR=cache)
    assert result["factor_of_safety"] == qs.analyze(QUICK).factor_of_safety
    assert f"cannot be kept in {cache}" in notices


def test_compile_fails_if_it_cannot_keep_a_kernel(cache):
    next(cache.rglob("march-*")).unlink()
    make_read_only(cache)
    done = quakeslope("compile", NUMBA_CACHE_DIR=cache)
    assert (done.returncode, done.stdout) == (1, "")
    assert "NUMBA_CACHE_DIR" in done.stderr


def test_the_cache_follows_the_source_and_not_its_place(cache, problem, tmp_path):
    package = shutil.copytree(Path(quakeslope_solvers.__file__).parent, tmp_path / "moved" / "quakeslope_solvers")
    moved = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": package.parent}
    assert answer("analyze", problem, **moved)[1] == ""
    with (package / "limits.py").open("a") as constants:
        constants.write("EDITED = True\n")
    assert COMPILING in python("-c", UNTIL_A_NOTICE, problem, **moved).stderr


def test_code_for_another_processor_is_not_run(cache, problem):
    result, notices = answer("analyze", problem, NUMBA_CACHE_DIR=cache, NUMBA_CPU_NAME="generic")
    assert COMPILING in notices
    assert result["factor_of_safety"] == pytest.approx(qs.analyze(QUICK).factor_of_safety, rel=1e-12)

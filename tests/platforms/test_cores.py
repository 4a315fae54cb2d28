"""CPU quotas, in trees of files as Linux shows them: a test may not make real control groups."""

import os

import pytest

from quakeslope import _cores
from quakeslope._engine.solving import workers_for
from tests.platforms.processes import python

VERSION_1 = "12:memory:/docker/abc\n5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n0::/docker/abc\n"


def version_1(group, quota):
    return {f"cpu/{group}/cpu.cfs_quota_us": f"{quota}\n", f"cpu/{group}/cpu.cfs_period_us": "100000\n"}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Call it with /proc/self/cgroup and the groups' files, for a process that sees 64 cores."""

    def set_up(memberships, files):
        for name, text in {**files, **({"memberships": memberships} if memberships else {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        _cores._quota_cores.cache_clear()

    monkeypatch.setattr(_cores, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(_cores, "_CGROUPS", tmp_path)
    monkeypatch.setattr(_cores, "_visible_cores", lambda: 64)
    monkeypatch.setattr(os, "environ", {})
    yield set_up
    _cores._quota_cores.cache_clear()


@pytest.mark.parametrize(
    ("memberships", "files", "threads"),
    [
        pytest.param(None, {}, 64, id="not Linux"),
        pytest.param("0::/\n", {"cpu.max": "max 100000\n"}, 64, id="no quota"),
        pytest.param("0::/\n", {"cpu.max": "200000 100000\n"}, 2, id="container"),
        pytest.param("0::/\n", {"cpu.max": "125000 50000\n"}, 3, id="rounded up"),
        pytest.param("0::/\n", {"cpu.max": "10000 100000\n"}, 1, id="a tenth of a core"),
        pytest.param("0::/\n", {"cpu.max": "9900000 100000\n"}, 64, id="more than there are"),
        pytest.param("0::/\n", {"cpu.max": ""}, 64, id="unreadable"),
        pytest.param("0::/a/b:c\n", {"a/b:c/cpu.max": "400000 100000\n"}, 4, id="systemd unit"),
        pytest.param("0::/a/b\n", {"a/b/cpu.max": "800000 100000\n", "a/cpu.max": "300000 100000\n"}, 3, id="parent"),
        pytest.param("0::/a\n", {"b/cpu.max": "100000 100000\n"}, 64, id="another group"),
        pytest.param(VERSION_1, version_1(".", 300000), 3, id="version 1, container"),
        pytest.param(VERSION_1, version_1(".", -1) | version_1("docker/abc", 500000), 5, id="version 1, host"),
        pytest.param(VERSION_1, version_1(".", -1) | version_1("other", 100000), 64, id="version 1, no quota"),
    ],
)
def test_threads_follow_the_quota(machine, memberships, files, threads):
    machine(memberships, files)
    assert workers_for(None).count == threads
    _cores.limit_library_threads()
    assert os.environ.get("OMP_NUM_THREADS") == (None if threads == 64 else str(threads))


@pytest.mark.parametrize(("setting", "threads"), [("2", 2), ("16", 4)])
def test_the_users_settings_hold_under_the_quota(machine, setting, threads):
    machine("0::/\n", {"cpu.max": "400000 100000\n"})
    os.environ.update(QUAKESLOPE_WORKERS=setting, OMP_NUM_THREADS="1")
    _cores.limit_library_threads()
    assert (_cores.worker_count(), os.environ["OMP_NUM_THREADS"]) == (threads, "1")


def test_the_command_limits_numpys_threads_before_it_loads(monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    script = """
from quakeslope import _cores
_cores._quota_cores = lambda: 1
from quakeslope_cli.main import main
main(["schema"])
import numpy, scipy.linalg, threadpoolctl
print({pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
"""
    assert python("-c", script).stdout.splitlines()[-1] == "{1}"

"""How many threads this process can keep busy. It imports no NumPy, whose own threads are set from it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from quakeslope_solvers.errors import ProblemError, shown

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
# Read once, as they load, by OpenMP and by the libraries of linear algebra under NumPy and SciPy.
_LIBRARY_THREADS = "OMP_NUM_THREADS"


def worker_count() -> int:
    """The cores that this process may use, capped by its CPU quota and by QUAKESLOPE_WORKERS."""
    cores = _visible_cores()
    if quota := _quota_cores():
        cores = min(cores, quota)
    setting = os.environ.get("QUAKESLOPE_WORKERS", "").strip() or str(cores)
    if not setting.isdecimal() or int(setting) < 1:
        raise ProblemError("QUAKESLOPE_WORKERS", f"{shown(setting)} is not a number of threads. Give 1 or more.")
    return min(int(setting), cores)


def limit_library_threads() -> None:
    """Have libraries that are not yet imported keep to the quota too. Each would start a thread for every core."""
    quota = _quota_cores()
    if quota and quota < _visible_cores():
        os.environ.setdefault(_LIBRARY_THREADS, str(quota))


def _visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _quota_cores() -> int | None:
    """The tightest CPU quota on this process in cores, rounded up; None if it has none.

    joblib has such a count, but it reads the topmost group alone, and so misses the quota of a systemd unit.
    """
    quotas = []
    for group in _control_groups():
        with suppress(OSError, ValueError, ZeroDivisionError):  # most groups set no quota
            quotas.append(_quota_of(group))
    return min((math.ceil(quota) for quota in quotas if quota > 0), default=None)


def _control_groups() -> Iterator[Path]:
    """The folders of this process's groups, and of all above them. A container may see only the topmost."""
    try:
        memberships = _MEMBERSHIPS.read_text(errors="surrogateescape").splitlines()
    except OSError:  # not Linux
        return
    for line in memberships:
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            top = _CGROUPS / "cpu" if controllers else _CGROUPS
            group = PurePosixPath(path.lstrip("/"))
            for each in (group, *group.parents):
                yield top / each


def _quota_of(group: Path) -> float:
    """In cores. For no quota, version 2 of control groups has "max", and version 1 has -1."""
    if (group / "cpu.max").exists():
        quota, period = (group / "cpu.max").read_text().split()
    else:
        quota, period = (group / "cpu.cfs_quota_us").read_text(), (group / "cpu.cfs_period_us").read_text()
    return int(quota) / int(period)

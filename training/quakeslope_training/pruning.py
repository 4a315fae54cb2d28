"""Delete old site models. A query that needs one again trains it again."""

import time
from collections import defaultdict
from contextlib import suppress

from quakeslope_training.registry import Registry
from quakeslope_training.store import SITE_EXPERIMENT, cache_folder

_DAY = 86_400  # s


def prune_sites(registry: Registry, days: float, dry_run: bool) -> list[str]:
    """Return the names of the models that were last trained, or read from this machine's cache, over `days` ago."""
    last_used: dict[str, float] = defaultdict(float)
    versions = defaultdict(list)
    for version in registry.site_versions():
        versions[version.name].append(version)
        last_used[version.name] = max(last_used[version.name], version.creation_timestamp / 1000)
    for path in cache_folder().glob("site-*.onnx"):
        with suppress(FileNotFoundError):
            name = path.name.partition(".")[0]
            last_used[name] = max(path.stat().st_mtime, last_used[name])
    cutoff = time.time() - days * _DAY
    old = sorted(name for name, used in last_used.items() if used < cutoff)
    if dry_run:
        return old
    for name in old:
        for path in cache_folder().glob(f"{name}.*.onnx"):
            path.unlink(missing_ok=True)
        if versions[name]:
            registry.client.delete_registered_model(name)  # first, so that no version is left without its file
        for version in versions[name]:
            registry.delete_run(version.run_id)
    # A registration that was cut short leaves a run with no version, which may hold a problem.
    for run_id in registry.unfinished_runs(SITE_EXPERIMENT, cutoff):
        registry.delete_run(run_id)
    return old

"""Solved designs, kept under a digest of their points and their solver's version. A killed solve resumes by chunk."""

import hashlib
import io
import shutil
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.files import write_whole
from quakeslope_training.families.config import Config
from quakeslope_training.families.design import design, solve
from quakeslope_training.families.family import Family, Floats, Terms, in_three_steps
from quakeslope_training.home import home

Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # an ordered `map` on the workers
Report = Callable[[str, int, int], None]  # stage, done, total

_FORMAT = 1  # the version of the stored files' layout
_CHUNK = 100  # slopes in one task, and in one of the files from which a killed solve resumes
_TRAINING_STREAM, _VALIDATION_STREAM, _TEST_STREAM = 0, 1, 2  # separate random streams, so the sets share no point


class Dataset(NamedTuple):
    """A solved design. `columns` holds the terms and the exact `fs`.

    A validation or test set holds each slope three times: the three loads of `in_three_steps`, one after the other.
    """

    context: str  # training, validation or test
    digest: str
    path: Path
    columns: Terms


def folder_of(family: Family) -> Path:
    return home() / "training-sets" / family.name


def datasets(family: Family, config: Config, spread: Spread, report: Report) -> tuple[Dataset, Dataset, Dataset]:
    """The sets to fit to, to choose by and to test on."""

    def solved(context: str, terms: Terms) -> Dataset:
        return _solved(family, context, terms, spread, partial(report, f"{family.name}: solving the {context} set"))

    def stepped(count: int, stream: int) -> Terms:
        steps = in_three_steps(design(family, count, config.seed, stream, all_shaken=True))
        return {name: np.concatenate([step[name] for step in steps]) for name in steps[0]}

    training = design(family, config.points or family.points, config.seed, _TRAINING_STREAM, all_shaken=False)
    return (
        solved("training", training),
        solved("validation", stepped(config.test_points // 2, _VALIDATION_STREAM)),
        solved("test", stepped(config.test_points, _TEST_STREAM)),
    )


def unpacked(family: Family, content: bytes) -> dict[str, Floats]:
    """Read a stored set. The archive's checksums find any damage."""
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        columns = dict(archive)
    if columns.pop("version").tolist() != [_FORMAT, family.solver_version]:
        raise ValueError("it is from another version")
    return columns


def _write(family: Family, path: Path, columns: Terms) -> None:
    content, arrays = io.BytesIO(), dict[str, Any](columns, version=np.array([_FORMAT, family.solver_version]))
    np.savez_compressed(content, **arrays)
    write_whole(path, content.getvalue())


def _read(family: Family, path: Path) -> dict[str, Floats] | None:
    try:
        return unpacked(family, path.read_bytes())
    except Exception:  # missing or damaged, in any of the ways that zip and NumPy can tell: it is solved again
        return None


def _solved(family: Family, context: str, terms: Terms, spread: Spread, report: Callable[[int, int], None]) -> Dataset:
    identity = (
        repr((_FORMAT, family.solver_version, family.name, list(terms))).encode()
        + np.array([*terms.values()]).tobytes()
    )
    digest = hashlib.sha256(identity).hexdigest()[:16]
    path = folder_of(family) / f"{context}-{digest}.npz"
    if columns := _read(family, path):
        return Dataset(context, digest, path, columns)
    chunks, count = path.with_suffix(".chunks"), len(terms["strength"])
    starts = range(0, count, _CHUNK)
    done = {start: chunk["fs"] for start in starts if (chunk := _read(family, chunks / f"{start}.npz"))}
    waiting = [start for start in starts if start not in done]
    tasks = ({name: column[start : start + _CHUNK] for name, column in terms.items()} for start in waiting)
    report(min(len(done) * _CHUNK, count), count)
    for start, fs in zip(waiting, spread(partial(solve, family.name), tasks), strict=True):
        _write(family, chunks / f"{start}.npz", {"fs": fs})
        done[start] = fs
        report(min(len(done) * _CHUNK, count), count)
    columns = {**terms, "fs": np.concatenate([done[start] for start in starts])}
    _write(family, path, columns)
    shutil.rmtree(chunks, ignore_errors=True)
    return Dataset(context, digest, path, columns)

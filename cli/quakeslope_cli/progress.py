"""A progress bar for work that turns out to be long."""

from typing import TYPE_CHECKING, Self

from tqdm import tqdm

if TYPE_CHECKING:
    from quakeslope import Progress


class ProgressBar:
    """A `progress` callback that draws the present stage on standard error, if that is a terminal."""

    def __init__(self) -> None:
        self._stage = ""
        self._bar = tqdm(disable=True)

    def __call__(self, progress: "Progress") -> None:
        if progress.stage != self._stage:
            self._bar.close()
            self._stage = progress.stage
            self._bar = tqdm(desc=progress.stage, unit="", unit_scale=True, delay=0.3, leave=False, disable=None)
        self._bar.total = progress.total
        self._bar.update(progress.done - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.close()

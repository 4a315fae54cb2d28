"""Train the family models."""

import json
import sys
from typing import TYPE_CHECKING

from quakeslope._io.shell import shell_command
from quakeslope_cli import terminal
from quakeslope_cli.progress import ProgressBar

if TYPE_CHECKING:
    from quakeslope import Progress


def train(
    family: str | None = None, config: str | None = None, scheduler: str | None = None, as_json: bool = False
) -> None:
    """A candidate that is not promoted is no failure: the exit status is 0, and the report says why."""
    from quakeslope._models import commands
    from quakeslope_training.home import embedded_uri, tracking_uri

    reports = []
    with ProgressBar() as bar:
        for report in commands.train(family, config, scheduler, bar if sys.stderr.isatty() else _ProgressLog()):
            reports.append(report.to_dict())
            if not as_json:
                terminal.answer(f"{report}\n")
    if as_json:
        terminal.answer(json.dumps({"families": reports}, indent=2, allow_nan=False))
    if tracking_uri() == embedded_uri():  # any other address is the user's own, and may hold a password
        command = shell_command(["mlflow", "ui", "--backend-store-uri", embedded_uri()])
        terminal.tell(f"To compare the candidates: {command}")


class _ProgressLog:
    """A line at each quarter of a stage, for the log of cron or a pipeline."""

    def __init__(self) -> None:
        self._told = ("", 0)

    def __call__(self, progress: "Progress") -> None:
        if (reached := (progress.stage, 4 * progress.done // progress.total)) != self._told:
            self._told = reached
            terminal.tell(f"{progress.stage}: {progress.done:,} of {progress.total:,}")

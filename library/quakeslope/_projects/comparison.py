"""Our Fs beside the vendor's: on its own surface, and from our search."""

from collections import defaultdict
from collections.abc import Iterator

from quakeslope._engine.solving import solve
from quakeslope._formatting import fs_text, sentence_case, text_table
from quakeslope._problem.model import Problem
from quakeslope._projects.call import ProjectAnalysis
from quakeslope._result import Summary
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.records import Record

NOTABLE = 0.02  # two factors of safety that part by more than this share draw a warning


class Compared(Record):
    """One analysis. A factor of safety is None where there is none to give."""

    name: str
    method: MethodName | None = None
    stored_fs: float | None = None
    fs_on_stored_surface: float | None = None
    searched_fs: float | None = None
    refused: tuple[str, ...]
    warnings: tuple[str, ...]


class Comparison(Summary):
    """What `quakeslope import` lists."""

    program: str
    analyses: tuple[Compared, ...]

    def _lines(self) -> list[str]:
        rows = [("Analysis", "Method", f"{self.program}'s Fs", "Ours, on its surface", "Ours, searched")]
        notes: dict[tuple[str, str], list[int]] = defaultdict(list)  # the time steps of an analysis share most
        for number, one in enumerate(self.analyses, 1):
            factors = (one.stored_fs, one.fs_on_stored_surface, one.searched_fs)
            stored, given, searched = ("-" if fs is None else fs_text(fs) for fs in factors)
            label = f"{number:>2}. {one.name}" if len(self.analyses) > 1 else one.name
            rows.append((label, one.method or "refused", stored, given, searched))
            for feature in one.refused:
                notes["Refused", f"{sentence_case(feature)}."].append(number)
            for text in one.warnings:
                notes["Warning", text].append(number)
        lines = [*text_table(rows, numeric=True), *([""] if notes else [])]
        for (kind, text), numbers in sorted(notes.items(), key=lambda note: (note[0][0], note[1][0])):
            whose = f" ({', '.join(map(str, numbers))})" if len(self.analyses) > 1 else ""
            lines.append(f"{kind}{whose}: {text}")
        return lines


def compared(program: str, analysis: ProjectAnalysis) -> Compared:
    warnings, stored = list(analysis.warnings), analysis.stored

    def factor(problem: Problem | None, where: str) -> float | None:
        try:
            return None if problem is None else solve(problem).factor_of_safety
        except (NoSolutionError, ProblemError) as error:
            warnings.append(f"We have no Fs {where}: {error}")
            return None

    given = factor(stored.problem if stored else None, "on the stored surface")
    searched = factor(analysis.problem, "from our search")
    if stored:
        warnings += _differences(program, stored.factor_of_safety, given, searched)
    return Compared(
        name=analysis.name,
        method=analysis.problem.method if analysis.problem else None,
        stored_fs=stored.factor_of_safety if stored else None,
        fs_on_stored_surface=given,
        searched_fs=searched,
        refused=analysis.refused,
        warnings=tuple(warnings),
    )


def _differences(program: str, stored: float, given: float | None, searched: float | None) -> Iterator[str]:
    def gap(fs: float | None) -> str | None:
        if fs is None or abs(fs / stored - 1) <= NOTABLE:
            return None
        return f"{100 * abs(fs / stored - 1):.1f} % {'above' if fs > stored else 'below'} {program}'s"

    if gap(given):
        yield (
            f"On the stored surface our Fs is {gap(given)}. The stored result may be stale: solve the project again. "
            "If the two values still differ, the imported model differs from the original, so do not rely on our Fs "
            "until you know why."
        )
    if searched is None or not gap(searched):
        return
    if given is None or gap(given):
        yield f"The Fs of our search is {gap(searched)}."
    elif searched < stored:
        yield f"The Fs of our search is {gap(searched)}: it found a weaker surface, which `analyze` shows."
    else:
        yield f"The Fs of our search is {gap(searched)}, so it does not reach the stored surface. Widen `search`."

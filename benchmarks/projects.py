"""Our Fs beside the vendors', on a folder of real GeoStudio and D-Stability projects.

    python -m benchmarks.projects FOLDER

Each analysis is imported, solved on its stored surface and by our search, written as TOML, and solved again from that.
"""

import sys
import tempfile
import time
from pathlib import Path

import quakeslope as qs
from quakeslope._formats.projects import is_project
from quakeslope._projects.call import ProjectAnalysis
from quakeslope._projects.comparison import compared
from quakeslope._projects.writing import write_analysis


def row(program: str, analysis: ProjectAnalysis) -> str:
    if analysis.problem is None:
        return f"refused: {'; '.join(analysis.refused)}"
    found = compared(program, analysis)
    with tempfile.TemporaryDirectory() as folder:
        path = write_analysis(Path(folder) / "problem.toml", program, analysis, found.warnings)[-1]
        same = qs.analyze(path).factor_of_safety == found.searched_fs
    gaps = [
        f"{100 * (fs / found.stored_fs - 1):+6.2f} %" if fs and found.stored_fs else "       -"
        for fs in (found.fs_on_stored_surface, found.searched_fs)
    ]
    return f"on its surface {gaps[0]}, searched {gaps[1]}, {'the same' if same else 'ANOTHER'} Fs from TOML"


def main(folder: str) -> None:
    for path in filter(is_project, sorted(Path(folder).iterdir())):
        start = time.process_time()
        try:
            project = qs.read_project(path)
        except qs.ProblemError as error:
            print(f"{path.name}: {error.description}")
            continue
        print(f"{path.name}: read in {time.process_time() - start:.2f} s")
        for analysis in project.analyses:
            print(f"  {analysis.name:<62} {row(project.program, analysis)}")


if __name__ == "__main__":
    main(*sys.argv[1:])

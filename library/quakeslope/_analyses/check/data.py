"""What `check` returns."""

from quakeslope._formatting import counted, row
from quakeslope._result import Summary
from quakeslope_solvers.methods import METHODS, MethodName


class CheckData(Summary):
    """A problem that passed the checks of its inputs. It prints as a sketch, and `plot` draws it to scale.

    Attributes:
        title: The problem's title, if it has one.
        method: The method that will give Fs.
        materials: The names of the materials.
        random_variables: The names of the parameters that vary.
        warnings: Sentences about inputs that have no effect, or that are probably mistakes.
    """

    title: str | None = None
    method: MethodName
    materials: tuple[str, ...]
    random_variables: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        variables = counted(len(self.random_variables), "variable") if self.random_variables else "nothing"
        return [
            f"The problem is valid: {self.title}" if self.title else "The problem is valid.",
            row("Method", METHODS[self.method].title),
            row("Random", variables),
        ]

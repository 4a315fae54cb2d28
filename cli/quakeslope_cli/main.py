"""The entry point: parse, run, and turn every failure into a message and an exit status."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import quakeslope as qs
from quakeslope._cores import limit_library_threads
from quakeslope_cli import terminal
from quakeslope_cli.commands import COMMANDS
from quakeslope_solvers.errors import shown, suggestion

FAILURE = 1
BAD_INPUT = 2
INTERRUPTED = 130  # as shells report Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    terminal.prepare()
    limit_library_threads()
    atexit.register(gc.freeze)  # Python's last search for garbage is a tenth of a short command
    try:
        options = _options(sys.argv[1:] if arguments is None else arguments)
        COMMANDS[options.pop("command")].run(**options)
    except qs.ProblemError as error:
        terminal.tell(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        terminal.tell("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except Exception as error:
        foreseen = isinstance(error, OSError) or type(error).__module__.startswith("quakeslope")
        terminal.tell(str(error) if foreseen else f"quakeslope failed with {type(error).__name__}: {error}")
        return FAILURE
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, in place of the whole usage."""
        raise qs.ProblemError(self.prog, f"{message.rstrip('.')}. See `{self.prog} --help`.")


def _options(arguments: Sequence[str]) -> dict[str, Any]:
    name, *_ = arguments = arguments or ["--help"]
    if not name.startswith("-") and name not in COMMANDS:
        raise _unknown("quakeslope", name, "a command", COMMANDS)
    options, others = _parser().parse_known_args(arguments)
    if others:
        word = others[0]
        command, flag = f"quakeslope {options.command}", word.partition("=")[0]
        if not word.startswith("-"):
            raise qs.ProblemError(command, f"{word!r} is one word too many. Put a name with spaces in quotes.")
        flags = [argument.name for argument in COMMANDS[options.command].arguments if argument.name.startswith("-")]
        raise _unknown(command, flag, "one of its options", [*flags, "--help"])
    return vars(options)


class _Once(argparse.Action):
    """argparse would drop the first of two values without a word."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        if option and hasattr(namespace, self.dest):
            raise qs.ProblemError(option, "it is given twice. Give it once.")
        setattr(namespace, self.dest, values)


def _unknown(field: str, word: str, kind: str, choices: Iterable[str]) -> Exception:
    return qs.ProblemError(field, f"{shown(word)} is not {kind}. {suggestion(word, choices)}")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="quakeslope",
        description="How likely is this slope to fail in an earthquake?",
        epilog="Start with `quakeslope example`. "
        "Exit status: 0 for an answer, 2 for bad input, 1 for any other failure.",
    )
    parser.add_argument("--version", action="version", version=f"quakeslope {qs.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="quakeslope")
    for name, command in COMMANDS.items():
        # An option left out is not passed on, so the defaults are the library's own.
        subparser = commands.add_parser(
            name,
            help=command.summary,
            description=command.summary,
            usage=" ".join(["%(prog)s", *(one.usage for one in command.arguments if one.usage), "[options]"]),
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,  # or every abbreviation would be ours to keep, and --token would name a file
        )
        headings = dict.fromkeys(argument.group for argument in command.arguments)
        groups = {heading: subparser.add_argument_group(heading) if heading else subparser for heading in headings}
        for argument in command.arguments:
            groups[argument.group].add_argument(argument.name, **{"action": _Once, **argument.settings})
    return parser

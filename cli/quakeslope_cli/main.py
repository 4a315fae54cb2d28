"""The entry point: parse, run, and turn every failure into a message and an exit status."""

import argparse
import os
import sys
from collections.abc import Sequence

import quakeslope as qs
from quakeslope_cli import terminal
from quakeslope_cli.commands import COMMANDS

FAILURE = 1
BAD_INPUT = 2  # as argparse's own
INTERRUPTED = 130  # as shells report Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    terminal.prepare()
    try:
        options = vars(_parser().parse_args(arguments))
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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quakeslope",
        description="How likely is this slope to fail in an earthquake?",
        epilog="Start with `quakeslope example`. "
        "Exit status: 0 for an answer, 2 for bad input, 1 for any other failure.",
    )
    parser.add_argument("--version", action="version", version=f"quakeslope {qs.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        # An option left out is not passed on, so the defaults are the library's own.
        subparser = commands.add_parser(
            name,
            help=command.summary,
            description=command.summary,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,  # or every abbreviation would be ours to keep, and --token would name a file
        )
        headings = dict.fromkeys(argument.group for argument in command.arguments)
        groups = {heading: subparser.add_argument_group(heading) if heading else subparser for heading in headings}
        for argument in command.arguments:
            groups[argument.group].add_argument(argument.name, **argument.settings)
    return parser

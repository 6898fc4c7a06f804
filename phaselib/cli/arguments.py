"""The command line."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from phaselib.cli import commands, running
from phaselib.core.errors import PhaselibError

_DESCRIPTION = """\
Run, optimise, convert, draw and check quantum programs in .ph, OpenQASM or Cirq JSON files.
With no command, print a file's term, its circuit of clauses and its unitary."""
_EXAMPLES = """\
examples:
  phaselib run grover.ph --shots 100
  phaselib optimize adder.qasm --target cx -o smaller.qasm
  phaselib check adder.qasm smaller.qasm
  echo 'H x id; CX' | phaselib convert --to qasm"""
_FILE_HELP = "a .ph, .qasm or .json file; standard input if it is `-` or left out"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        fix = f"see `{self.prog} --help`"
        if message.startswith("argument COMMAND"):
            fix = f"start with a command, as in `phaselib run FILE`, or {fix}"
        raise PhaselibError(message, fix)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: Any, **also_unused: Any) -> NoReturn:
        from importlib import metadata

        try:
            print(f"phaselib {metadata.version('phaselib')}")
        except metadata.PackageNotFoundError:
            print("phaselib, run from its source folder")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="phaselib",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    parser.add_argument("--file", dest="file_option", metavar="FILE", help=_FILE_HELP)
    _add_shared_options(parser)
    parser.set_defaults(action=commands.evaluate, file=None, json=False, values=[], input_format=None)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(action: Callable[[argparse.Namespace], commands.Report], summary: str) -> Any:
        subparser = subparsers.add_parser(
            action.__name__, help=summary, description=summary, allow_abbrev=False
        )
        subparser.set_defaults(action=action)
        subparser.add_argument("file", nargs="?", metavar="FILE", help=_FILE_HELP)
        _add_shared_options(subparser, prefix="more_")
        return subparser

    running.add_run_options(command(running.run, "run from |0...0> and count the outcomes"))
    running.add_commands(subparsers)

    optimize = command(commands.optimize, "write a cheaper program with the same unitary")
    _add_output_options(optimize, "that of the input")
    optimize.add_argument("--target", choices=("cx", "clifford_t"), help="the gates to lower to")
    optimize.add_argument("--level", type=int, choices=(1, 2, 3), help="the effort (default: 2)")
    optimize.add_argument("--verify", action="store_true", default=None, help="check the result")
    optimize.add_argument("--ancillas", type=int, metavar="N", help="extra wires in |0> that may be used")
    optimize.add_argument(
        "--feed-forward", action="store_true", default=None, help="measure them, to save T gates"
    )
    optimize.add_argument("--epsilon", type=float, help="the total error that is allowed")
    optimize.add_argument(
        "--minimize", choices=("count", "depth"), help="of two-qubit gates (default: count)"
    )
    optimize.add_argument("--explain", action="store_true", help="print what each pass did")

    optimize.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, if FILE is a folder")

    convert = command(commands.convert, "write the same program in another format")
    _add_output_options(convert, "qasm for .ph input, and ph for any other")

    show = command(commands.show, "print the term, with its structure recovered, and its cost")
    show.add_argument("--as-read", action="store_true", help="print it without optimising")

    draw = command(commands.draw, "draw the program as text, or into an SVG file")
    draw.add_argument("-o", "--output", metavar="OUT", help="a .svg or .txt file (default: standard output)")
    draw.add_argument("--force", action="store_true", help="allow OUT to replace the input")
    draw.add_argument("--graph", action="store_true", help="draw which clauses must wait for which")
    draw.add_argument("--no-names", dest="names", action="store_false", help="spell out the standard gates")
    draw.add_argument("--width", type=int, metavar="N", help="fold after N columns (default: the terminal's)")
    draw.add_argument("--limit", type=int, metavar="N", help="cut short after N gates (default: 200)")

    check = command(commands.check, "check that a file is valid, or that two are equivalent")
    check.add_argument("other", nargs="?", metavar="OTHER", help="the file to compare with")
    check.add_argument("--up-to-phase", action="store_true", help="ignore a global phase")
    return parser


def _add_shared_options(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    """These may stand before or after the command, so neither place has a default that hides the other."""
    unset = argparse.SUPPRESS
    parser.add_argument("--json", action="store_true", default=unset, help="print one JSON object")
    parser.add_argument(
        "--set",
        dest=f"{prefix}values",
        action="append",
        default=unset,
        metavar="NAME=VALUE",
        help="give a parameter a value, such as theta=pi/4 or weights=0.1,0.2",
    )
    parser.add_argument(
        "--main", default=unset, metavar="EXPRESSION", help="a typed expression to use in place of `main`"
    )
    parser.add_argument(
        "--bound", type=int, default=unset, metavar="N", help="the longest list and largest number in it"
    )
    parser.add_argument(
        "--numbers", choices=("unary", "binary"), default=unset, help="how its numbers are encoded"
    )
    parser.add_argument(
        "--from",
        dest="input_format",
        choices=("ph", "qasm", "json"),
        default=unset,
        help="the input's format (default: by its suffix, or else its content)",
    )


def _add_output_options(parser: argparse.ArgumentParser, default_format: str) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help="the file to write (default: standard output)")
    parser.add_argument(
        "--to",
        choices=("ph", "qasm", "qasm2", "qasm3", "json"),
        help=f"the output's format (default: by OUT's suffix, or else {default_format})",
    )
    parser.add_argument("--force", action="store_true", help="allow OUT to replace the input")

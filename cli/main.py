"""The `mamemi` command. Each subcommand lives in its own module and imports what it needs late."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

import typer

from .build import build
from .compare import compare
from .demo import demo
from .detect import detect
from .evaluate import evaluate
from .export import export
from .rate_tests import rate_tests
from .report import report
from .resources import resources
from .sim_board import sim_board
from .stream import stream
from .train import train

app = typer.Typer(
    help="The MaMeMi heartbeat (QRS) detector: simulate it, score it, build it, export it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@dataclass
class _Switches:
    """What the flags before the command's name ask of `main`."""

    traceback: bool


def _print_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(f"mamemi {metadata.version('mamemi')}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
    traceback: Annotated[
        bool,
        typer.Option(
            "--traceback", help="Show where an error came from. So does MAMEMI_TRACEBACK=1."
        ),
    ] = False,
) -> None:
    if traceback and context.obj:
        context.obj.traceback = True


app.command()(demo)
app.command()(detect)
app.command()(report)
app.command()(evaluate)
app.command()(compare)
app.command("rate-tests")(rate_tests)
app.command()(train)
app.command()(export)
app.command()(resources)
app.command()(build)
app.command()(stream)
app.command("sim-board")(sim_board)


@contextmanager
def _printing() -> Iterator[None]:
    """Report a full disk behind stdout, which Python would find only as it exits."""
    try:
        yield
    except (SystemExit, OSError):
        try:
            print(end="", flush=True)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # drop what is left
            if not isinstance(error, BrokenPipeError):
                raise OSError(f"cannot write standard output: {error.strerror}") from None
        raise


def main() -> None:
    """Run a command. Bad input and missing tools end in one message, not a traceback."""
    for output in (sys.stdout, sys.stderr):
        # Output that is redirected may be in a code page that lacks the letters of a file's name.
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors="backslashreplace")
    switches = _Switches(traceback=os.environ.get("MAMEMI_TRACEBACK", "") not in ("", "0"))
    try:
        with _printing():
            app(obj=switches)
    except (ValueError, OSError, MemoryError) as error:
        if switches.traceback:
            raise
        if isinstance(error, MemoryError):
            sys.exit("error: there is not enough memory: free some, or split the input")
        sys.exit(f"error: {error}")

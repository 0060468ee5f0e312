"""The `mamemi` command. Each subcommand lives in its own module and imports what it needs late."""

import sys

import typer

from .build import build
from .compare import compare
from .demo import demo
from .detect import detect
from .evaluate import evaluate
from .export import export
from .report import report
from .resources import resources
from .sim_board import sim_board
from .stream import stream

app = typer.Typer(
    help="The MaMeMi heartbeat (QRS) detector: simulate it, score it, build it, export it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _root() -> None:
    pass


app.command()(demo)
app.command()(detect)
app.command()(report)
app.command()(evaluate)
app.command()(compare)
app.command()(export)
app.command()(resources)
app.command()(build)
app.command()(stream)
app.command("sim-board")(sim_board)


def main() -> None:
    """Run a command. Bad input and missing tools end in one message, not a traceback."""
    try:
        app()
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")

"""The `mamemi` command. Each subcommand lives in its own module and imports what it needs late."""

import sys

import typer

from .evaluate import evaluate

app = typer.Typer(
    help="The MaMeMi heartbeat (QRS) detector: simulate it, score it, build it, export it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _root() -> None:
    pass


app.command()(evaluate)


def main() -> None:
    """Run a command. Bad input and missing tools end in one message, not a traceback."""
    try:
        app()
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")

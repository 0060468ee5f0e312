"""The flags, progress bar and tables of every command that scores a database."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .recording import printable, tell

if TYPE_CHECKING:
    from mamemi.evaluation.harness import Outcome
    from mamemi.evaluation.scoring import Score

Database = Annotated[
    str,
    typer.Argument(
        metavar="DATABASE",
        help="A folder of annotated WFDB records, or a PhysioNet name such as mitdb.",
        show_default=False,
    ),
]
Protocol = Annotated[str, typer.Option("--protocol", help="One of: whole, ec57, paper.")]
Lead = Annotated[str, typer.Option("--channel", help="The lead: a number from 0, or its name.")]
Records = Annotated[
    list[str] | None,
    typer.Option("--records", help="Only these: names or patterns, as in 100,101 or '2*'."),
]
Annotator = Annotated[str, typer.Option("--annotator", help="Suffix of the reference files.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, help="Processes. By default one per core.")
]
NoiseFrom = Annotated[
    str | None,
    typer.Option("--noise-from", help="The folder of the noises em, ma and bw; by default nstdb."),
]

SCORE_COLUMNS = ("beats", "TP", "FP", "FN", "Se %", "+P %", "DER %")
_MOST_NOTES = 5


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, count) that moves a bar on stderr, if that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda done, count: bar.update(task, completed=done, total=count)


def open_database(
    database: str, records: Sequence[str] | None = None, annotator: str = "atr"
) -> tuple[Path, list[str]]:
    """Find or download a database, and list the records that `--records` picks."""
    from mamemi.evaluation.databases import list_records, passed_over

    only = [name.strip() for text in records or () for name in text.split(",") if name.strip()]
    if records and not only:
        raise ValueError("--records names no record: give names or patterns, as in 100,101")
    folder = _find(database, annotator)
    names = list_records(folder, only, annotator=annotator)
    if not only and (others := list(passed_over(folder, annotator=annotator))):
        more = f" and {len(others) - _MOST_NOTES} more" if others[_MOST_NOTES:] else ""
        tell(f"passed over, having no .{annotator} file: {', '.join(others[:_MOST_NOTES])}{more}")
    return folder, names


def find_noises(noise: str | None, beside: Path) -> list[Path]:
    """The noise records: in `noise`, else in an nstdb next to `beside` or anywhere."""
    from mamemi.evaluation.disturbances import NOISES

    folder = _find(noise) if noise else nearby_database("nstdb", beside) or _find("nstdb")
    paths = [folder / name for name in NOISES if (folder / f"{name}.hea").is_file()]
    if not paths:
        raise FileNotFoundError(
            f"none of the noise records {', '.join(NOISES)} is in {folder}: give --noise-from with "
            "the folder of the MIT-BIH Noise Stress Test Database"
        )
    return paths


def nearby_database(name: str, beside: Path) -> Path | None:
    """A database next to the folder `beside`, or elsewhere on this machine."""
    from mamemi.evaluation.databases import local_database

    return local_database(beside.resolve().parent / name) or local_database(name)


def _find(database: str, annotator: str = "atr") -> Path:
    from mamemi.evaluation.databases import find_database, local_database

    if folder := local_database(database):
        return folder
    with progress_bar(f"Downloading {database}") as progress:
        folder = find_database(database, annotator=annotator, progress=progress)
    tell(f"downloaded {database} to {folder}")
    return folder


def tell_notes(outcomes: Iterable["Outcome"]) -> None:
    """Warn of what was doubtful in the records, each thing once."""
    notes = list(dict.fromkeys(note for outcome in outcomes for note in outcome.notes))
    for note in notes[:_MOST_NOTES]:
        tell(f"warning: {note}")
    if notes[_MOST_NOTES:]:
        tell(f"warning: and {len(notes) - _MOST_NOTES} more")


def describe_protocol(name: str) -> str:
    """The line that goes with every score."""
    from mamemi.evaluation.scoring import find_protocol

    return f"Protocol {name}: {find_protocol(name).summary}"


def figure(value: float, digits: int = 2) -> str:
    """A number for a table; a dash if it is undefined."""
    return f"{value:.{digits}f}" if math.isfinite(value) else "-"


def json_figure(value: float) -> float | None:
    """A number for JSON, which has no NaN."""
    return round(float(value), 6) if math.isfinite(value) else None


def score_cells(score: "Score") -> list[str]:
    """A table's cells under `SCORE_COLUMNS`."""
    counts = (score.beats, score.tp, score.fp, score.fn)
    return [*(f"{n:,}" for n in counts), figure(score.se), figure(score.ppv), figure(score.der, 3)]


def score_json(score: "Score") -> dict[str, float | None]:
    """The counts, and the rates in percent."""
    counts = {name: getattr(score, name) for name in ("beats", "tp", "fp", "fn")}
    return counts | {name: json_figure(getattr(score, name)) for name in ("se", "ppv", "der")}


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], footer: Sequence[str] = ()
) -> None:
    """Print text, never markup, with the first column on the left. No figure is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE, show_edge=False, pad_edge=False, show_footer=bool(footer))
    table.collapse_padding = True
    for index, column in enumerate(columns):
        below = Text(footer[index] if footer else "")
        table.add_column(Text(column), below, justify="right" if index else "left")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=10_000).print(table)

"""The flags, progress bar and tables of every command that scores a database."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import Settings
from mamemi.golden.config.profiles import takers
from mamemi.golden.config.weights import load_weights

from . import options
from .recording import printable, tell

if TYPE_CHECKING:
    from mamemi.evaluation.entrant import Entrant
    from mamemi.evaluation.harness import Harness
    from mamemi.evaluation.locate import Watcher
    from mamemi.evaluation.outcomes import Standing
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
Lead = Annotated[
    str,
    typer.Option(
        "--channel", help="The lead: a number from 0, or its name. Several, or all, are fused."
    ),
]
Records = Annotated[
    list[str] | None,
    typer.Option("--records", help="Only these: names or patterns, as in 100,101 or '2*'."),
]
Listed = Annotated[
    bool, typer.Option("--listed", help="Only the records behind this project's published figures.")
]
UnlabelledEnds = Annotated[
    bool,
    typer.Option(
        "--unlabelled-ends",
        help="Score each record only from its first label to its last.",
    ),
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
HIDDEN_COLUMNS = ("records\nover 5 %", "intervals\noff %")  # the faults that a total hides
_UNCALIBRATED = "uncalibrated, so the size in millivolts is an assumption"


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


def watcher() -> "Watcher":
    """Shows a run's progress and remarks on stderr."""
    from mamemi.evaluation.locate import Watcher

    return Watcher(progress_bar, tell)


def harness(
    entrants: Sequence["Entrant"],
    protocol: str,
    channel: str,
    annotator: str,
    unlabelled_ends: bool,
    jobs: int | None,
    *,
    contest: bool = False,
) -> "Harness":
    """The harness that the scoring flags describe."""
    from mamemi.evaluation.harness import Harness

    return Harness(
        entrants=entrants,
        protocol=protocol,
        channel=channel,
        annotator=annotator,
        unlabelled_ends=unlabelled_ends,
        contest=contest,
        jobs=jobs,
    )


def open_database(
    database: str, records: Sequence[str] | None, listed: bool, annotator: str
) -> tuple[Path, list[str]]:
    """Find or download a database, and list the records that `--records` or `--listed` picks."""
    from mamemi.evaluation import locate

    only = [name.strip() for text in records or () for name in text.split(",") if name.strip()]
    if records and not only:
        raise ValueError("--records names no record: give names or patterns, as in 100,101")
    if records and listed:
        raise ValueError("--records and --listed both pick records: give one of them")
    return locate.open_database(
        database, only, listed=listed, annotator=annotator, watcher=watcher()
    )


def tell_notes(standings: Iterable["Standing"]) -> None:
    """Warn of what was doubtful in the records: each thing once, with the records that it is in."""
    from mamemi.evaluation.locate import some_names

    places: dict[str, dict[str, None]] = {}
    for standing in standings:
        for name, outcome in standing.records.items():
            for note in (*outcome.notes, *[_UNCALIBRATED] * (not outcome.calibrated)):
                places.setdefault(note, {})[name] = None
    for note, names in places.items():
        tell(f"warning: record{'s' * (len(names) > 1)} {some_names(list(names))}: {note}")


def describe_protocol(name: str) -> str:
    """The line that goes with every score."""
    from mamemi.evaluation.scoring import find_protocol

    return f"Protocol {name}: {find_protocol(name).summary}"


def settings_json(settings: Settings, profiles: Iterable[str]) -> dict[str, Any]:
    """The settings, and which network ran if one of `profiles` has one."""
    used = set(profiles) & set(takers("weights"))
    checksum = f"{load_weights(settings.get('weights')).checksum:08x}" if used else None
    return options.settings_json(settings) | {"weights_checksum": checksum}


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


def hidden_cells(standing: "Standing") -> list[str]:
    """A table's cells under `HIDDEN_COLUMNS`."""
    return [str(len(standing.bad_records)), figure(standing.score.intervals_off)]


def score_json(score: "Score") -> dict[str, float | None]:
    """The counts, and the rates in percent."""
    counts = {name: getattr(score, name) for name in ("beats", "tp", "fp", "fn")}
    rates = ("se", "ppv", "der", "intervals_off")
    return counts | {name: json_figure(getattr(score, name)) for name in rates}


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

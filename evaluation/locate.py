"""Opening databases for a run, with progress and a word on what is left out."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from . import databases
from .conventions import DEFAULT_ANNOTATOR
from .disturbances import NOISES
from .physionet import Progress

_MOST_NAMES = 5


@dataclass(frozen=True)
class Watcher:
    """Who follows a run. By default, nobody does.

    Attributes
    ----------
    step
        Is given the label of each long step, and yields a function that takes its progress.
    tell
        Is given remarks and warnings.
    """

    step: Callable[[str], AbstractContextManager[Progress | None]] = lambda label: nullcontext()
    tell: Callable[[str], None] = lambda message: None


def open_database(
    database: str,
    only: Sequence[str] = (),
    *,
    listed: bool = False,
    annotator: str = DEFAULT_ANNOTATOR,
    watcher: Watcher,
) -> tuple[Path, list[str]]:
    """Find or download a database. Give its folder, and all its records or those picked."""
    folder = _find(database, watcher, annotator)
    if listed:
        return folder, databases.listed_records(folder, annotator=annotator)
    names = databases.list_records(folder, only, annotator=annotator)
    others = {} if only else databases.passed_over(folder, annotator=annotator)
    for lack in dict.fromkeys(others.values()):
        which = some_names([name for name in others if others[name] == lack])
        watcher.tell(f"passed over, having no {lack}: {which}")
    return folder, names


def find_noises(source: str | None, beside: Path, watcher: Watcher) -> list[Path]:
    """The noise records: in `source`, or else in an nstdb next to `beside` or anywhere."""
    nearby = None if source else nearby_database("nstdb", beside)
    folder = nearby or _find(source or "nstdb", watcher)
    paths = [folder / name for name in NOISES if (folder / f"{name}.hea").is_file()]
    if not paths:
        raise FileNotFoundError(
            f"none of the noise records {', '.join(NOISES)} is in {folder}: give --noise-from with "
            "the folder of the MIT-BIH Noise Stress Test Database"
        )
    return paths


def find_noise(kind: str, source: str | None, beside: Path, watcher: Watcher) -> Path:
    """One of `find_noises`, by name."""
    if kind not in NOISES:
        raise ValueError(f"unknown noise {kind!r}: choose {', '.join(NOISES)}")
    try:
        return next(path for path in find_noises(source, beside, watcher) if path.name == kind)
    except (StopIteration, FileNotFoundError):
        raise FileNotFoundError(
            f"no noise record {kind} in {source or 'nstdb'}: give --noise-from with the folder of "
            "the MIT-BIH Noise Stress Test Database"
        ) from None


def nearby_database(name: str, beside: Path) -> Path | None:
    """A database next to the folder `beside`, or elsewhere on this machine."""
    sibling = beside.resolve().parent / name
    return databases.local_database(sibling) or databases.local_database(name)


def some_names(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _find(database: str, watcher: Watcher, annotator: str = DEFAULT_ANNOTATOR) -> Path:
    if not databases.needs_download(database):
        return databases.find_database(database)
    with watcher.step(f"Downloading {database}") as progress:
        folder = databases.find_database(database, annotator=annotator, progress=progress)
    if not databases.needs_download(database):
        watcher.tell(f"downloaded {database} to {folder}")
    return folder

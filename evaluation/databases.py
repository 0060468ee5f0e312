"""Annotated databases: finding one, and listing its records."""

import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import platformdirs

from . import physionet
from .conventions import DEFAULT_ANNOTATOR, LUDB_LEADS, annotators
from .headers import parts
from .records import RECORDS

_NAME = re.compile(r"(?P<name>[a-z0-9][a-z0-9-]*)(?:/(?P<version>\d+\.\d+\.\d+))?")
_FIRST_VERSION = "1.0.0"
_VERSIONS = {"ludb": "1.0.1"}
# The 2015 challenge has no beat labels. Its headers say whether each alarm was true.
_SUFFIXES = {"ludb": LUDB_LEADS, "challenge-2015": ("hea",)}


def find_database(
    database: str | Path,
    *,
    annotator: str = DEFAULT_ANNOTATOR,
    progress: physionet.Progress | None = None,
) -> Path:
    """Return the folder of a database, downloading it if it is nowhere on this machine.

    Parameters
    ----------
    database : str or Path
        A folder, or a PhysioNet name such as ``mitdb`` or ``ludb/1.0.1``. A name is looked for in
        the folder `MAMEMI_DATA`, then in the cache, and then fetched into the cache.
    annotator : str
        A database without such annotations is not downloaded.
    progress : callable, optional
        Called during a download with how many files are done, and of how many.
    """
    local = local_database(database)
    if local and not needs_download(database):
        return local
    match = _NAME.fullmatch(str(database))
    if not match or Path(database).exists():
        raise FileNotFoundError(
            f"{database} is not a folder: give a folder of WFDB records (--records picks among "
            "them), or a PhysioNet name such as mitdb"
        )
    name, version = match["name"], match["version"] or default_version(match["name"])
    url, folder = physionet.address(name, version), _downloads() / name / version
    try:
        physionet.download(url, folder, annotators=suffixes(name, annotator), progress=progress)
    except physionet.DownloadError as error:
        if local:
            return local  # its complete records can still be scored
        data = os.environ.get("MAMEMI_DATA")
        other = Path(data) / database if data else f"$MAMEMI_DATA/{database}"
        raise physionet.DownloadError(
            f"{database} is not on this machine, and could not be downloaded from {url} "
            f"({error}): check the name, or put its .hea, .dat and .{annotator} files in {other} "
            f"or {folder}"
        ) from error
    return folder


def default_version(name: str) -> str:
    """The version of a PhysioNet database that its name alone stands for."""
    return _VERSIONS.get(name, _FIRST_VERSION)


def suffixes(name: str, annotator: str = DEFAULT_ANNOTATOR) -> tuple[str, ...]:
    """The suffixes that `annotator` stands for in a PhysioNet database."""
    return _SUFFIXES.get(name, (annotator,)) if annotator == DEFAULT_ANNOTATOR else (annotator,)


def needs_download(database: str | Path) -> bool:
    """Whether a database is not on this machine, or lacks files in the cache."""
    folder = local_database(database)
    if folder is None:
        return True
    if Path(database).is_dir() or folder.parent.parent != _downloads():
        return False
    headers = [path.relative_to(folder).as_posix() for path in folder.rglob("*.hea")]
    files = [file for each in headers for file in parts(each, (folder / each).read_bytes()).files]
    return not all((folder / file).exists() for file in files)


def local_database(database: str | Path) -> Path | None:
    """`find_database` without the download: None if the database is not on this machine."""
    if str(database) and Path(database).is_dir():
        return Path(database)
    match = _NAME.fullmatch(str(database))
    if not match:
        return None
    versioned = Path(match["name"], match["version"] or default_version(match["name"]))
    folders = [_downloads() / versioned]
    if data := os.environ.get("MAMEMI_DATA"):
        root = Path(data).expanduser()
        folders = [root / versioned, root / database, *folders]
        if root.name == str(database):  # MAMEMI_DATA names the database itself
            folders.insert(2, root)
    return next((each for each in folders if each.is_dir() and any(each.iterdir())), None)


def cache_folder() -> Path:
    """Where downloads and other packages' beats are kept."""
    return Path(os.environ.get("MAMEMI_CACHE") or platformdirs.user_cache_dir("mamemi"))


def _downloads() -> Path:
    return cache_folder() / "data"


def list_records(
    folder: Path, only: Sequence[str] = (), *, annotator: str = DEFAULT_ANNOTATOR
) -> list[str]:
    """The names of the annotated records in a folder.

    A record that has no annotations, or nothing but annotations, is passed over. One that is
    incomplete, or in the folder's RECORDS file but absent, is an error, because a total must not
    leave it out unnoticed.

    Parameters
    ----------
    folder : Path
        The database. Its RECORDS file may name records in sub-folders, or whole sub-folders.
    only : sequence of str
        Names, or patterns such as ``2*``, of the records to keep. Each must match something.
    annotator : str
        The suffix of the annotation files.
    """
    known = _known_records(folder, annotator)
    if not known:
        raise FileNotFoundError(
            f"no WFDB records (.hea files) in {folder}: name the folder that holds them"
        )
    names = [name for name in known if not only or any(_matches(name, each) for each in only)]
    for name in names:
        if not (folder / f"{name}.hea").is_file():
            raise FileNotFoundError(
                f"record {name} is missing: there is no {folder / name}.hea. Restore it, or pick "
                "the records to score"
            )
    names = [name for name in names if not _lacks(folder / name, annotator)]
    for pattern in only or ("*",):
        if not any(_matches(name, pattern) for name in names):
            raise FileNotFoundError(_explain_no_match(folder, pattern, known, annotator))
    return names


def listed_records(folder: Path, *, annotator: str = DEFAULT_ANNOTATOR) -> list[str]:
    """The records of a folder that this project's figures use, whatever else the folder holds."""
    here = {_stem(name): name for name in _known_records(folder, annotator)}
    lists = {database: [_stem(name) for name in names] for database, names in RECORDS.items()}
    database = max(lists, key=lambda key: sum(n in here for n in lists[key]) / len(lists[key]))
    missing = [name for name in lists[database] if name not in here]
    if 2 * len(missing) > len(lists[database]):
        raise FileNotFoundError(
            f"{folder} is none of the databases with listed records, or only a small part of "
            f"one: {', '.join(RECORDS)}"
        )
    if missing:
        raise FileNotFoundError(
            f"{folder} lacks {len(missing)} of the {len(lists[database])} listed records of "
            f"{database}, such as {missing[0]}: get the whole database"
        )
    return list_records(folder, [here[name] for name in lists[database]], annotator=annotator)


def passed_over(folder: Path, *, annotator: str = DEFAULT_ANNOTATOR) -> dict[str, str]:
    """The records that `list_records` passes over, each with what it lacks."""
    lacks = {name: _lacks(folder / name, annotator) for name in _known_records(folder, annotator)}
    return {name: what for name, what in lacks.items() if what}


def _lacks(record: Path, annotator: str) -> str:
    if not any(Path(f"{record}.{each}").is_file() for each in annotators(record, annotator)):
        return f".{annotator} file"
    header = Path(f"{record}.hea")
    if header.is_file() and parts(header.name, header.read_bytes()).annotations_only:
        return "signal"
    return ""


def _stem(name: str) -> str:
    return name.rpartition("/")[2]


def _matches(name: str, pattern: str) -> bool:
    """A record in a sub-folder may be named with the sub-folder or without."""
    return any(each == pattern or fnmatchcase(each, pattern) for each in (name, _stem(name)))


def _known_records(folder: Path, annotator: str) -> list[str]:
    files = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    headers = {name for name in files if name.endswith(".hea") and (folder / name).is_file()}
    used = {file for each in headers for file in parts(each, (folder / each).read_bytes()).files}
    # A segment is no record of its own, unless it has annotations.
    names = {name.removesuffix(".hea") for name in headers - used}
    stems = {name[:-4] for name in files if name in headers or name.endswith(".dat")}
    names |= {stem for stem in stems if f"{stem}.{annotator}" in files}
    if "RECORDS" in files:
        for entry in physionet.index_entries((folder / "RECORDS").read_bytes()):
            below = folder / entry
            if (
                entry.endswith("/")
                and below.is_dir()
                and folder.resolve() in below.resolve().parents
            ):
                names |= {entry + name for name in _known_records(below, annotator)}
            else:
                names.add(entry)
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))


def _explain_no_match(folder: Path, pattern: str, known: list[str], annotator: str) -> str:
    if matching := [name for name in known if _matches(name, pattern)]:
        which = "the records" if pattern == "*" else f"record {pattern}"
        if all(_lacks(folder / name, annotator) == "signal" for name in matching):
            return f"no signal for {which} in {folder}, only annotations: pick other records"
        return (
            f"no reference beats (.{annotator} file) for {which} in {folder}: add the "
            "annotations, or name another annotator"
        )
    some = ", ".join(known[:6]) + (", ..." if len(known) > 6 else "")
    return f"no record {pattern} in {folder}: it has {some}"

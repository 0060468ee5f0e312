"""Downloading a database from PhysioNet: all of it, checked, or nothing."""

import hashlib
import http.client
import os
import re
import shutil
import tempfile
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .headers import parts

_SERVER = "https://physionet.org/files"
_FIRST_TIMEOUT, _TIMEOUT = 5, 60  # seconds: being offline shows at once, a slow link gets time
_ATTEMPTS = 3
_CONNECTIONS = 4
# A name inside the database's folder. No part starts with a dot, so none leads out of it.
_CHECKSUM_LINE = re.compile(r"([0-9a-f]{64}) [ *]?((?:\w[\w.+-]*/)*\w[\w.+-]*)")

Progress = Callable[[int, int], None]  # called with how many are done, and of how many


class DownloadError(OSError):
    """The server could not be reached, or did not give what it lists."""


def address(name: str, version: str) -> str:
    """Where a database's files are. `MAMEMI_MIRROR` replaces PhysioNet's own server."""
    return f"{(os.environ.get('MAMEMI_MIRROR') or _SERVER).rstrip('/')}/{name}/{version}/"


def index_entries(index: bytes) -> list[str]:
    """The lines of a RECORDS file: records, and sub-folders, which end in a slash."""
    lines = index.decode("utf-8-sig", errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]


def download(
    url: str,
    folder: Path,
    *,
    annotators: Sequence[str],
    keep: Callable[[str], bool] = lambda record: True,
    progress: Progress | None = None,
) -> None:
    """Fetch the files of the records at `url` into `folder`, each checked against its SHA-256.

    Parameters
    ----------
    annotators
        Nothing is fetched unless some record has a file with one of these suffixes.
    keep
        Picks records by name.
    """
    listing = _get(url, "SHA256SUMS.txt", _FIRST_TIMEOUT).decode(errors="replace")
    lines = filter(None, map(_CHECKSUM_LINE.fullmatch, listing.splitlines()))
    checksums = {line[2]: line[1] for line in lines}
    records = dict.fromkeys(filter(keep, _records(url, checksums)))
    if not records:
        raise DownloadError("it lists no WFDB records")
    # Annotation files are named after their record. Only its header knows a record's other files.
    names = [name for name in checksums if name.rpartition(".")[0] in records]
    if not any(name.rpartition(".")[2] in annotators for name in names):
        raise DownloadError(f"its records have no .{annotators[0]} annotations")

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=f".{folder.name}-", dir=folder.parent))
    except OSError as error:
        raise OSError(
            f"cannot download to {folder} ({error.strerror}): set MAMEMI_CACHE to a writable folder"
        ) from error
    try:
        _fetch_all(url, names, checksums, staging / "files", progress)
        index = "".join(f"{record}\n" for record in records)
        (staging / "files" / "RECORDS").write_text(index, "utf-8")
        _publish(staging / "files", folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _records(url: str, checksums: Mapping[str, str], below: str = "") -> Iterator[str]:
    """The records that the server has headers for, through every sub-folder's RECORDS file."""
    index = f"{below}RECORDS"
    if index in checksums:
        entries = [below + e for e in index_entries(_get_checked(url, index, checksums[index]))]
    else:
        headers = (name for name in checksums if name.startswith(below) and name.endswith(".hea"))
        entries = [name.removesuffix(".hea") for name in headers]
    for entry in entries:
        if entry.endswith("/"):
            yield from _records(url, checksums, entry)
        elif f"{entry}.hea" in checksums:
            yield entry


def _fetch_all(
    url: str,
    names: Sequence[str],
    checksums: Mapping[str, str],
    folder: Path,
    progress: Progress | None,
) -> None:
    """Fetch `names`, and then whatever the headers among them refer to."""

    def fetch(name: str) -> tuple[str, ...]:
        if name not in checksums:
            raise DownloadError(f"a header needs {name}, which the server does not list")
        data = _get_checked(url, name, checksums[name])
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        return parts(name, data).files if name.endswith(".hea") else ()

    wanted, done = dict.fromkeys(names), 0
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        while done < len(wanted):
            for needed in pool.map(fetch, list(wanted)[done:]):
                wanted |= dict.fromkeys(needed)
                done += 1
                if progress:
                    progress(done, len(wanted))


def _publish(staged: Path, folder: Path) -> None:
    try:
        staged.rename(folder)
    except OSError:
        if not folder.is_dir():
            raise
        # The folder was incomplete, or another process has just made it: add what it lacks.
        for file in [path for path in staged.rglob("*") if path.is_file()]:
            target = folder / file.relative_to(staged)
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(target)


def _get_checked(url: str, name: str, checksum: str) -> bytes:
    for _ in range(_ATTEMPTS):
        try:
            data = _get(url, name, _TIMEOUT)
        except DownloadError as error:
            failure = error
            continue
        if hashlib.sha256(data).hexdigest() == checksum:
            return data
        failure = DownloadError(f"{name} does not match its checksum")
    raise failure


def _get(url: str, name: str, timeout: float) -> bytes:
    try:
        with urllib.request.urlopen(url + urllib.parse.quote(name), timeout=timeout) as response:
            return bytes(response.read())
    except urllib.error.HTTPError as error:
        error.close()
        raise DownloadError(f"{name}: HTTP {error.code}") from error
    except urllib.error.URLError as error:
        raise DownloadError(f"no connection: {error.reason}") from error
    except (OSError, http.client.HTTPException) as error:
        raise DownloadError(f"the transfer of {name} broke off") from error

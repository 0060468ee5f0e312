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
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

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


def download(url: str, folder: Path, *, annotator: str, progress: Progress | None = None) -> None:
    """Create `folder` with the files of every record at `url`, each checked against its SHA-256."""
    listing = _get(url, "SHA256SUMS.txt", _FIRST_TIMEOUT).decode(errors="replace")
    lines = filter(None, map(_CHECKSUM_LINE.fullmatch, listing.splitlines()))
    checksums = {line[2]: line[1] for line in lines}
    if "RECORDS" not in checksums:
        raise DownloadError("it lists no WFDB records")
    index = _get_checked(url, "RECORDS", checksums["RECORDS"])
    records = set(index.decode(errors="replace").split())
    names = [name for name in checksums if name.rpartition(".")[0] in records]
    if not any(name.endswith(f".{annotator}") for name in names):
        raise DownloadError(f"its records have no .{annotator} annotations")

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=f".{folder.name}-", dir=folder.parent))
    except OSError as error:
        raise OSError(
            f"cannot download to {folder} ({error.strerror}): set MAMEMI_CACHE to a writable folder"
        ) from error

    def fetch(name: str) -> None:
        path = staging / "files" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_get_checked(url, name, checksums[name]))

    try:
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            for done, _ in enumerate(pool.map(fetch, names), 1):
                if progress:
                    progress(done, len(names))
        (staging / "files" / "RECORDS").write_bytes(index)
        _publish(staging / "files", folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _publish(staged: Path, folder: Path) -> None:
    try:
        staged.rename(folder)
    except OSError:
        if not (folder / "RECORDS").exists():  # else another process has just done the same
            raise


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

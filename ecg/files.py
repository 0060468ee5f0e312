"""Writing files whole or not at all, and never over an input."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

AnyPath = str | os.PathLike[str]
Inputs = Iterable[AnyPath | None]

NO_ROOM = errno.ENOSPC, errno.EFBIG, errno.EDQUOT
# What our commands write, and no database of recordings holds.
_RESULTS = ".html", ".json", ".pdf", ".png", ".svg"


def check_output(path: AnyPath, *, protect: Inputs = ()) -> None:
    """Raise unless `path` can be a new file, and is none of the inputs in `protect` under any name.

    A folder in `protect` stands for the files under it, apart from the results of earlier runs.
    """
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder: name a file to write")
    if not target.resolve().parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: create the folder {target.parent} first")
    if target.is_file() and any(map(target.samefile, _files(protect))):
        raise ValueError(
            f"{target} is the input or belongs to it, and would be lost: "
            "choose another name for the output"
        )


def _files(inputs: Inputs) -> Iterator[Path]:
    for path in map(Path, filter(None, inputs)):
        inside = (p for p in path.rglob("*") if p.suffix.lower() not in _RESULTS)
        yield from filter(os.path.exists, inside if os.path.isdir(path) else [path])


@contextmanager
def atomic_path(path: AnyPath, *, protect: Inputs = ()) -> Iterator[Path]:
    """Yield a scratch path of the same name, whose file replaces `path` if the block succeeds.

    Anything else written beside the scratch file is removed. An error in writing names `path`.
    """
    check_output(path, protect=protect)
    # A device or a pipe, such as /dev/null, is written to and must not be replaced.
    special = os.path.exists(path) and not os.path.isfile(path)
    target = Path(path) if special else Path(path).resolve()
    with _blamed(path):
        folder = tempfile.TemporaryDirectory(
            prefix=".mamemi-", dir=None if special else target.parent
        )
    with folder:
        scratch = Path(folder.name, Path(path).name)
        try:
            yield scratch
        except OSError as error:
            if error.errno in (*NO_ROOM, errno.EIO) and error.filename in (None, str(scratch)):
                raise _failed(path, error) from None
            if str(scratch) in str(error):
                raise OSError(str(error).replace(str(scratch), str(path))) from None
            raise
        with _blamed(path):
            if special:
                target.write_bytes(scratch.read_bytes())
                return
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)


def write_atomic(path: AnyPath, data: str | bytes, *, protect: Inputs = ()) -> None:
    """Write bytes, or text as UTF-8, through `atomic_path`."""
    with atomic_path(path, protect=protect) as scratch:
        scratch.write_bytes(data.encode(errors="replace") if isinstance(data, str) else data)


@contextmanager
def _blamed(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _failed(path, error) from None


def _failed(path: AnyPath, error: OSError) -> OSError:
    return type(error)(f"cannot write {path}: {error.strerror}")

"""Which files a WFDB record consists of, from the text of its header."""

import posixpath
from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    """What a header refers to, as paths from the database's folder.

    Attributes
    ----------
    files
        Its signal files, or the headers of its segments.
    annotations_only
        The header says that the record has no signal.
    """

    files: tuple[str, ...]
    annotations_only: bool


def parts(header: str, content: bytes) -> Parts:
    """Read the header whose path is `header`. What is wrong with it is left to the reader."""
    lines = [line.split() for line in content.decode("utf-8-sig", errors="replace").splitlines()]
    lines = [words for words in lines if words and not words[0].startswith("#")]
    if not lines or len(lines[0]) < 2:
        return Parts((), False)
    (name, signals, *_), *rest = lines
    segments = name.partition("/")[2]
    count = segments or signals
    names = [words[0] for words in rest[: int(count) if count.isdecimal() else None]]
    suffix = ".hea" if segments else ""
    folder = posixpath.dirname(header)
    # A tilde stands for a gap, or for a signal that has no file.
    paths = [posixpath.normpath(posixpath.join(folder, n + suffix)) for n in names if n != "~"]
    return Parts(tuple(dict.fromkeys(paths)), signals == "0")

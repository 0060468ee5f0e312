"""Which files a WFDB record consists of, from the text of its header."""

import posixpath
from dataclasses import dataclass

from mamemi.ecg.readers.wfdb_header import parse_header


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
    try:
        parsed = parse_header(content)
    except ValueError:
        return Parts((), False)
    folder = posixpath.dirname(header)
    files = tuple(posixpath.normpath(posixpath.join(folder, name)) for name in parsed.files)
    return Parts(files, not parsed.signals and not parsed.segments)

"""Writing several files together: all of them, or none."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from .files import Inputs, atomic_path, check_output


def write_files(
    files: Mapping[Path, str],
    folders: Mapping[Path, Mapping[str, str]],
    *,
    protect: Inputs = (),
) -> list[Path]:
    """Write single `files`, and `folders` of files by their relative names. Return every path.

    The folders are made if need be. Nothing in `protect` is written over.
    """
    texts, protect = dict(files), list(protect)
    for folder, contents in folders.items():
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file: give a folder")
        for name, text in contents.items():
            path = folder / name
            for other in texts:
                if other.resolve() == path.resolve() and texts[other] != text:
                    raise ValueError(f"{other} is a file of the folder {folder}: choose another -o")
            texts[path] = text
    wanted = {(folder / name).parent for folder in folders for name in folders[folder]}
    for path in files:
        if path.parent not in wanted:
            check_output(path, protect=protect)

    missing = {p for folder in wanted for p in (folder, *folder.parents) if not p.exists()}
    try:
        for folder in wanted:
            folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            for path, text in texts.items():
                stack.enter_context(atomic_path(path, protect=protect)).write_bytes(text.encode())
    except BaseException:
        for folder in sorted(missing, reverse=True):
            with suppress(OSError):
                folder.rmdir()
        raise
    return list(texts)

"""Physiological recordings in BIDS: a table without headings, and JSON files that describe it."""

import json
import math
import re
from pathlib import Path
from typing import Any

from .text.preamble import Preamble

_DEEPEST = 4  # folders of a data set above a recording: the root, subject, session and data type


def sidecars(path: Path) -> list[Path]:
    """The JSON files that speak of a BIDS table, the most general first. None for other files."""
    stem = re.sub(r"(?i)\.tsv(\.gz)?$", "", path.name)
    if stem == path.name:
        return []
    if stem.rpartition("_")[2] not in ("physio", "stim"):
        own = path.with_name(f"{stem}.json")
        return [own] if _mentions_columns(own) else []
    # A file in a folder above holds for every recording whose name has all the parts of its own.
    folders = list(path.absolute().parents)[:_DEEPEST]
    roots = [n for n, f in enumerate(folders) if (f / "dataset_description.json").is_file()]
    found = [
        (-height, len(parts), file)
        for height, folder in enumerate(folders[: min(roots, default=0) + 1])
        for file in folder.glob(f"*{stem.rpartition('_')[2]}.json")
        if (parts := set(file.stem.split("_"))) <= set(stem.split("_"))
    ]
    return [file for *_, file in sorted(found)]


def _mentions_columns(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        text = file.read(1 << 20)
    return b'"Columns"' in text and b'"SamplingFrequency"' in text


def read_sidecars(files: list[Path]) -> Preamble:
    """The columns' names and units, and the rate. A later file overrules an earlier one."""
    facts: dict[str, Any] = {}
    for file in files:
        try:
            facts |= json.loads(file.read_bytes())
        except (ValueError, TypeError) as error:
            raise ValueError(f"{file.name} is not a JSON object ({error}): mend it") from None
    names, fs = facts.get("Columns"), facts.get("SamplingFrequency")
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise ValueError(f"{files[-1].name} must list the names of the Columns: mend it")
    if fs is not None and not (isinstance(fs, int | float) and 0 < fs < math.inf):
        raise ValueError(f"the SamplingFrequency in {files[-1].name} must be a positive number")
    described: list[dict[str, Any]] = [
        facts[name] if isinstance(facts.get(name), dict) else {} for name in names
    ]
    return Preamble(
        names=names,
        units=[str(column.get("Units", "")) for column in described],
        sensors=[str(column.get("MeasureType", "")) for column in described],
        fs=fs,
    )

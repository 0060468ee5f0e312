"""Where a known database departs from the usual WFDB habits.

A record is recognised by itself, so the name of the folder that it lies in does not matter.
"""

import re
from dataclasses import dataclass
from pathlib import Path

DEFAULT_ANNOTATOR = "atr"
LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_WRIST_NAME = re.compile(r"s\d_(walk|run|(low|high)_resistance_bike)")


@dataclass(frozen=True)
class Conventions:
    """How to read a record.

    Attributes
    ----------
    annotator_per_lead
        Each lead has an annotation file of its own, whose suffix is the lead's name.
    stored_microvolts
        The stored integers are microvolts, whatever gain the header gives.
    unlabelled_ends
        There may be beats with no label before the first label and after the last.
    """

    annotator_per_lead: bool = False
    stored_microvolts: bool = False
    unlabelled_ends: bool = False


def conventions(record: Path) -> Conventions:
    """Those of a record, which is named without a suffix."""
    if _is_ludb(record):
        return Conventions(annotator_per_lead=True, stored_microvolts=True, unlabelled_ends=True)
    return Conventions(unlabelled_ends=bool(_WRIST_NAME.fullmatch(record.name)))


def annotators(record: Path, annotator: str) -> tuple[str, ...]:
    """The suffixes that `annotator` can stand for in this record."""
    per_lead = annotator == DEFAULT_ANNOTATOR and conventions(record).annotator_per_lead
    return LUDB_LEADS if per_lead else (annotator,)


def _is_ludb(record: Path) -> bool:
    header = Path(f"{record}.hea")
    return (
        any(Path(f"{record}.{lead}").is_file() for lead in LUDB_LEADS)
        and header.is_file()
        and b"<diagnoses>:" in header.read_bytes()
    )

"""Annotated databases, scoring, disturbances, and a harness that runs any detector over them."""

from .databases import find_database, list_records
from .record import Record, load_record
from .scoring import PROTOCOLS, Score, score, total

__all__ = [
    "PROTOCOLS",
    "Record",
    "Score",
    "find_database",
    "list_records",
    "load_record",
    "score",
    "total",
]

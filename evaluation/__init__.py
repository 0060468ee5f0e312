"""Annotated databases, scoring, disturbances, and a harness that runs any detector over them."""

from .databases import Record, find_database, list_records, load_record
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

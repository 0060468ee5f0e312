"""What goes with an exported peripheral: its register map, a C driver, a bench and constraints."""

from .handover import amend_handover
from .pins import MEANINGS, header_lines

__all__ = ["MEANINGS", "amend_handover", "header_lines"]

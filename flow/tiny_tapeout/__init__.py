"""The SPI peripheral as a project for Tiny Tapeout's sky130 template."""

from .project import Project, tiny_tapeout

__all__ = ["Project", "tiny_tapeout"]

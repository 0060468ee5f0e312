"""What one `mamemi export` writes, and what it has to say of it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from mamemi.flow.c import c_files, check_header, is_c
from mamemi.flow.export import Export
from mamemi.flow.handover import CLOCK_MHZ, handover_files

from .vectors import untested, vectors_for

_LITTLE = "warning: the model finds no beat in these vectors, so they test little"
_PARTLY = "note: these vectors never raise {}, so the bench cannot check that"


@dataclass
class Delivery:
    """The texts of a design's files. Nothing is written, so a refusal leaves nothing behind.

    Attributes
    ----------
    files, folders
        Single files by path, and each folder's files by name.
    report, summary
        What ``--json`` prints, and the lines that stand in for it, by subject.
    notes
        Doubts about the vectors.
    """

    design: Export
    files: dict[Path, str] = field(default_factory=dict)
    folders: dict[Path, dict[str, str]] = field(default_factory=dict)
    report: dict[str, Any] = field(default_factory=dict)
    summary: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        design = self.design
        self.report |= {
            "format_version": 1,
            "module": design.name,
            "latency": design.config.latency,
        }

    def add_source(self, path: Path) -> None:
        """The core alone: in C with its header if the name asks for that, and else in Verilog."""
        design, config = self.design, self.design.config
        if is_c(path):
            check_header(path)
            texts = c_files(design, path.stem, path.suffix)
            self.files |= {path.with_name(name): text for name, text in texts.items()}
            self.summary["c"] = (
                f"C core {design.name}_core: {config.profile}, latency {config.latency} samples."
            )
            return
        self.files[path] = design.verilog()
        self._describe_module()

    def add_handover(self, folder: Path, codes: ArrayLike, clock_mhz: float | None) -> None:
        """A hand-over folder whose bench runs these codes."""
        vectors = vectors_for(self.design, codes).tolist()
        clock = CLOCK_MHZ if clock_mhz is None else clock_mhz
        self.folders.setdefault(folder, {}).update(
            handover_files(self.design, vectors, clock_mhz=clock)
        )
        if idle := untested(self.design, vectors):
            listed = " or ".join(filter(None, (", ".join(idle[:-1]), idle[-1])))
            self.notes.append(_LITTLE if "beat" in idle else _PARTLY.format(listed))
        self._describe_module()

    def add_tiny_tapeout(self, folder: Path, codes: ArrayLike, **options: Any) -> None:
        """A Tiny Tapeout project whose test runs these codes. The options are `tiny_tapeout`'s."""
        from mamemi.flow.tiny_tapeout import tiny_tapeout

        project = tiny_tapeout(self.design, vectors_for(self.design, codes).tolist(), **options)
        self.folders.setdefault(folder, {}).update(project.files)
        self._report_ports()
        self.report["tiny_tapeout"], self.summary["tiny_tapeout"] = project.facts, project.summary

    def _describe_module(self) -> None:
        design, config = self.design, self.design.config
        self._report_ports()
        self.summary["module"] = (
            f"Module {design.name}: {config.profile}, {design.arch}, latency {config.latency} "
            f"samples, lowest clock {design.lowest_clock_hz:,.0f} Hz."
        )

    def _report_ports(self) -> None:
        if "ports" not in self.report:
            self.report["ports"] = [
                {"name": name, "direction": direction, "bits": bits}
                for name, direction, bits in self.design.port_table()
            ]
            self.report["lowest_clock_mhz"] = self.design.lowest_clock_hz / 1e6

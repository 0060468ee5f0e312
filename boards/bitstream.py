"""From a design to a bitstream that fits and meets timing, and onto the board."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from amaranth.build.run import LocalBuildProducts

from mamemi.flow import tools
from mamemi.flow.cache import cached

from .catalog import BOARDS, OnBoard, find_board
from .design import Design

_NAME = "mamemi"
_NEXTPNR_OPTIONS = ("--seed", "1", "--timing-allow-fail", "--report", "report.json")
# Without this, the placer takes minutes to give up on a design that all but fills its FPGA.
_GIVE_UP = ("--placer-heap-cell-placement-timeout", "200")
_PRODUCTS = (".bin", ".bit", ".svf", ".cfg", ".pcf", ".lpf", ".rpt", ".tim")
_LOGIC, _RAM = ("ICESTORM_LC", "TRELLIS_COMB"), ("ICESTORM_RAM", "DP16KD")


class DoesNotFit(ValueError):
    """A design is too large or too slow for a board."""


@dataclass(frozen=True, kw_only=True)
class Bitstream:
    """A finished build, in the cache. `lc` counts ICESTORM_LC or TRELLIS_COMB cells."""

    board: str
    design: Design
    path: Path
    lc: int
    bram: int
    clock_mhz: float
    fmax_mhz: float

    @property
    def files(self) -> list[Path]:
        """The bitstream, what its programmer needs, the pin constraints and the tools' logs."""
        return sorted(path for path in self.path.parent.iterdir() if path.suffix in _PRODUCTS)


def build(board: str, design: Design) -> Bitstream:
    """Synthesise, place and route, or raise `DoesNotFit`."""
    entry = find_board(board)
    platform = entry.load()
    clock_mhz = platform.default_clk_frequency / 1e6
    design.hello(round(platform.default_clk_frequency))  # refuses before anything is half made
    plan = platform.prepare(OnBoard(entry, design), _NAME, emit_src=False)
    commands = json.loads(plan.files[f"build_{_NAME}.json"])["commands"]
    versions = [tools.version(tool) for tool, *_ in commands]
    key = [plan.digest().hex(), *_NEXTPNR_OPTIONS, *_GIVE_UP, *versions]

    def run(folder: Path) -> None:
        plan.extract(folder)
        _run(commands, folder)

    folder = cached("board", key, run)
    what = f"{design.config.profile} ({design.arch}) with the {design.source} source"
    if (folder / "too-large").exists():
        raise DoesNotFit(f"{what} does not fit {board}: {(folder / 'too-large').read_text()}")
    report = json.loads((folder / "report.json").read_bytes())
    fmax_mhz = min(clock["achieved"] for clock in report["fmax"].values())
    if fmax_mhz < clock_mhz:
        raise DoesNotFit(
            f"{what} misses timing on {board}: it reaches {fmax_mhz:.1f} MHz, "
            f"and the clock is {clock_mhz:g} MHz"
        )
    used = {cell: count["used"] for cell, count in report["utilization"].items()}
    return Bitstream(
        board=board,
        design=design,
        path=next(folder.glob(f"{_NAME}.bi[nt]")),
        lc=sum(used.get(cell, 0) for cell in _LOGIC),
        bram=sum(used.get(cell, 0) for cell in _RAM),
        clock_mhz=clock_mhz,
        fmax_mhz=round(fmax_mhz, 1),
    )


def build_fitting(board: str, design: Design, *, any_arch: bool) -> tuple[Bitstream, str]:
    """As `build`, but a refusal names what does fit.

    With `any_arch`, the compact core stands in for one that is too large, and a note says so.
    """
    try:
        return build(board, design), ""
    except DoesNotFit as error:
        other = _nearest_fit(board, design)
        if other is None:
            raise DoesNotFit(f"{error}. No other board takes it: lower --bits or --fs") from None
        if other.board != board:
            raise DoesNotFit(f"{error}. It fits {other.board}") from None
        if not any_arch:
            raise DoesNotFit(
                f"{error}. --arch compact gives the same results and fits, "
                f"in {other.lc:,} logic cells"
            ) from None
        return other, f"{error}. This is the compact core, which gives the same results."


def _nearest_fit(board: str, design: Design) -> Bitstream | None:
    """In place of a design that does not fit: its compact core, or else another board.

    Each is built, so the answer is no guess.
    """
    candidates = [(board, replace(design, arch="compact"))]
    candidates += [(other, design) for other in BOARDS if other != board]
    for candidate in candidates:
        try:
            return build(*candidate)
        except (ValueError, tools.MissingTool):
            continue
    return None


def program(bitstream: Bitstream) -> None:
    """Load a bitstream with the board's programmer, whose output goes to stderr."""
    board = BOARDS[bitstream.board]
    variable = board.programmer.upper()  # as amaranth-boards reads it
    tool = os.environ.get(variable, board.programmer)
    if not shutil.which(tool):
        raise tools.MissingTool(
            f"{tool} was not found: install {board.programmer} (the OSS CAD Suite has it), "
            f"or set {variable} to its path"
        )
    try:
        with _stdout_to_stderr():
            board.load().toolchain_program(LocalBuildProducts(bitstream.path.parent), _NAME)
    except subprocess.CalledProcessError:
        raise tools.ToolError(
            f"{board.programmer} could not program the board: check that it is plugged in, "
            "and that you may use its USB device"
        ) from None


def _run(commands: list[list[str]], folder: Path) -> None:
    """Run the platform's commands. That a design is too large is a result, and worth keeping."""
    for tool, *arguments in commands:
        if not tool.startswith("nextpnr"):
            tools.run(tool, arguments, cwd=folder)
            continue
        if _GIVE_UP[0] in tools.run(tool, ["--help"], cwd=folder):  # older releases lack it
            arguments += _GIVE_UP
        try:
            tools.run(tool, [*arguments, *_NEXTPNR_OPTIONS], cwd=folder)
        except tools.ToolError:
            log = folder / f"{_NAME}.tim"
            if not (shortage := log.exists() and _shortage(log.read_text(errors="replace"))):
                raise
            (folder / "too-large").write_text(shortage)
            return


def _shortage(log: str) -> str:
    """What a nextpnr run that failed was short of, if that is why it failed."""
    counts = {
        cell: (int(used), int(available))
        for cell, used, available in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
    }
    for cells, name in ((_RAM, "block RAMs"), (_LOGIC, "logic cells")):
        for used, available in (counts[cell] for cell in cells if cell in counts):
            if used > available:
                return f"it needs {used:,} {name}, and there are {available:,}"
            # Cells that share a tile must share a clock enable and a reset.
            if cells == _LOGIC and used > 0.85 * available:
                return f"its {used:,} {name} could not be placed and routed in {available:,}"
    return ""


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """For a child process, which inherits the descriptor and knows nothing of `sys.stdout`."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)

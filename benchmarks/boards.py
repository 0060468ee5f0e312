"""Rewrite the table of docs/boards.md: the size and speed of each board's design."""

from pages import publish

from mamemi.boards.bitstream import DoesNotFit, build
from mamemi.boards.design import Design, source_config

# The larger ECP5 boards take the same cells, and the source matters only where space is short.
SHOWN = (("icebreaker", "serial"), ("icestick", "adc"), ("ulx3s-12f", "serial"))
CORES = (("robust", "parallel"), ("robust", "compact"), ("neural", "compact"))


def cell(board: str, source: str, profile: str, arch: str) -> str:
    config = source_config(source, profile=profile, bits=None, gain=None)
    try:
        built = build(board, Design(config=config, source=source, arch=arch))
    except DoesNotFit:
        return "does not fit"
    return f"{built.lc:,} cells, {built.bram} RAM, {built.fmax_mhz:.0f} MHz"


def main() -> None:
    headings = ["Board, source", *(f"`{profile}`, {arch}" for profile, arch in CORES)]
    rows = [
        [f"`{board}`, `{source}`", *(cell(board, source, *core) for core in CORES)]
        for board, source in SHOWN
    ]
    publish("boards.md", "boards", headings, rows, text=len(headings))


if __name__ == "__main__":
    main()

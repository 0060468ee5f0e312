"""Print the table of docs/boards.md: what each board's design takes, and how fast it could run."""

from mamemi.boards import mcp3208
from mamemi.boards.bitstream import DoesNotFit, build
from mamemi.boards.catalog import BOARDS
from mamemi.boards.design import Design
from mamemi.boards.protocol import ARCHS, SOURCES
from mamemi.golden import Config


def cell(board: str, source: str, arch: str) -> str:
    config = Config(bits=mcp3208.BITS, gain=mcp3208.GAIN) if source == "adc" else Config()
    try:
        built = build(board, Design(config=config, source=source, arch=arch))
    except DoesNotFit:
        return "does not fit"
    return f"{built.lc:,} cells, {built.bram} RAM, {built.fmax_mhz:.0f} MHz"


def main() -> None:
    print(f"| Board | Clock | Source | {' | '.join(f'`{arch}`' for arch in ARCHS)} |")
    print("|---" * (3 + len(ARCHS)) + "|")
    for name, board in BOARDS.items():
        clock = f"{board.load().default_clk_frequency / 1e6:g} MHz"
        # The sources matter only where space is short.
        for source in SOURCES if name == "icestick" else SOURCES[:1]:
            cells = " | ".join(cell(name, source, arch) for arch in ARCHS)
            print(f"| `{name}` | {clock} | `{source}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()

"""Print the table of docs/boards.md: what each board's design takes, and how fast it could run."""

from mamemi.boards.bitstream import DoesNotFit, build
from mamemi.boards.catalog import BOARDS
from mamemi.boards.design import Design, source_config
from mamemi.boards.protocol import SOURCES

SHOWN = ("icebreaker", "icestick", "ulx3s-12f")  # the larger ECP5 boards take the same cells
CORES = (("robust", "parallel"), ("robust", "compact"), ("neural", "compact"))


def cell(board: str, source: str, profile: str, arch: str) -> str:
    config = source_config(source, profile=profile, bits=None, gain=None)
    try:
        built = build(board, Design(config=config, source=source, arch=arch))
    except DoesNotFit:
        return "does not fit"
    return f"{built.lc:,} cells, {built.bram} RAM, {built.fmax_mhz:.0f} MHz"


def main() -> None:
    cores = " | ".join(f"`{profile}`, {arch}" for profile, arch in CORES)
    print(f"| Board | Clock | Source | {cores} |")
    print("|---" * (3 + len(CORES)) + "|")
    for name in SHOWN:
        clock = f"{BOARDS[name].load().default_clk_frequency / 1e6:g} MHz"
        # The sources matter only where space is short.
        for source in SOURCES if name == "icestick" else SOURCES[:1]:
            cells = " | ".join(cell(name, source, *core) for core in CORES)
            print(f"| `{name}` | {clock} | `{source}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()

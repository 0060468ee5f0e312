"""The one way in which a benchmark prints a table and keeps it up to date in the manual."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
sys.path.insert(1, str(DOCS.parent))  # some benchmarks use the simulators in tests/


def show(headings: Sequence[str], rows: Iterable[Sequence[object]], *, text: int = 1) -> str:
    """Print a Markdown table, and return it. All but the first `text` columns are aligned right."""
    lines = [f"| {' | '.join(map(str, row))} |\n" for row in (headings, *rows)]
    lines.insert(1, "|" + "---|" * text + "--:|" * (len(headings) - text) + "\n")
    print(*lines, sep="", flush=True)
    return "".join(lines)


def publish(
    page: str,
    name: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    text: int = 1,
) -> None:
    """Print a table, and put it in place of the one after ``<!-- name -->`` on a page of `DOCS`."""
    path, mark = DOCS / page, f"<!-- {name} -->\n\n"
    table = show(headings, rows, text=text)
    changed, count = re.subn(
        rf"{re.escape(mark)}(?:\|.*\n)*", lambda _: mark + table, path.read_text(encoding="utf-8")
    )
    if count != 1:
        raise ValueError(f"{path} must have {mark.strip()} once, followed by an empty line")
    path.write_text(changed, encoding="utf-8")


def run_steps(*steps: Callable[[], None]) -> None:
    """Call those of `steps` that the command line names, or else all of them."""
    known = {step.__name__: step for step in steps}
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("steps", nargs="*", metavar="STEP", help=f"of {', '.join(known)}")
    names = parser.parse_args().steps
    if unknown := set(names) - set(known):
        parser.error(f"unknown step {min(unknown)}: choose from {', '.join(known)}")
    for name in names or known:
        known[name]()

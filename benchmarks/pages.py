"""The one way in which a benchmark prints a table and keeps it up to date in the manual."""

import re
import sys
from collections.abc import Iterable, Sequence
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

"""Tables of figures, printed and kept up to date in the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"


def publish(page: str, name: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table, and put it in place of the one after ``<!-- name -->`` on a page."""
    lines = [f"| {' | '.join(row)} |\n" for row in (headings, *rows)]
    lines.insert(1, "|---|" + "--:|" * (len(headings) - 1) + "\n")
    print(*lines, sep="", flush=True)
    path, mark = DOCS / page, f"<!-- {name} -->\n\n"
    text, count = re.subn(
        rf"{re.escape(mark)}(?:\|.*\n)*",
        lambda _: mark + "".join(lines),
        path.read_text(encoding="utf-8"),
    )
    if count != 1:
        raise ValueError(f"{path} must have {mark.strip()} once, followed by an empty line")
    path.write_text(text, encoding="utf-8")

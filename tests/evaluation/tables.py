"""The tables that benchmarks write into docs/accuracy.md."""

from tests.support import ROOT


def rows(name):
    """The cells of each row of the table after ``<!-- name -->``, with no backticks."""
    page = (ROOT / "docs/accuracy.md").read_text(encoding="utf-8")
    lines = page.partition(f"<!-- {name} -->\n\n")[2].partition("\n\n")[0].splitlines()
    return [[cell.strip().replace("`", "") for cell in line.split("|")[1:-1]] for line in lines[2:]]


def documented_der(profile, key, leads="first"):
    """The DER of a disturbance's key, or of a row of the results, as the page prints it."""
    second = profile == "neural"
    cells = {row[0]: row[2 + second] for row in rows("stress")}
    column = 1 + 3 * second + ("first", "second", "fused").index(leads)
    cells |= {row[0]: row[column] for row in rows("results")}
    return cells["mitdb" if key == "clean" else key]


def printed(der):
    return f"{der:.{3 if der < 1 else 2}f}"

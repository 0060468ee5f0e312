"""Templates, comments and the layout of lines."""

import textwrap
from collections.abc import Iterable
from importlib.resources import files
from string import Template

COLUMNS = 100


def fill(template: str, **values: object) -> str:
    """One of this folder's files, with its `${names}` replaced."""
    return Template(files(__package__).joinpath(template).read_text("utf-8")).substitute(values)


def comment(text: str, indent: str = "") -> list[str]:
    """The lines of a C comment. It is plain ASCII, which every compiler reads."""
    plain = text.replace("µ", "u").replace("×", "x").replace("−", "-").replace("*/", "* /")
    room = COLUMNS - len(indent) - 6
    lines = textwrap.wrap(plain.encode("ascii", "replace").decode(), room)
    lines = [f"{indent}{' *' if at else '/*'} {line}" for at, line in enumerate(lines)]
    return [*lines[:-1], f"{lines[-1]} */"] if lines else []


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]


def wrapped(code: str) -> str:
    """With each long line broken, by preference before a logical operator or after a comma."""
    lines = []
    for line in code.split("\n"):
        indent = " " * (len(line) - len(line.lstrip()) + 8)
        while len(line) > COLUMNS:
            start = len(indent) + 1
            breaks = [line.rfind(mark, start, COLUMNS) for mark in (" ||", " &&", ", ", " ")]
            at = next((each for each in breaks if each > 0), None)
            if at is None:
                break
            at += line[at] == ","
            lines.append(line[:at])
            line = indent + line[at + 1 :]
        lines.append(line)
    return "\n".join(lines)

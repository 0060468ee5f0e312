"""Numbers and missing samples as people and programs spell them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

_NUMBER = re.compile(r"[+-]?(\d+([.,'’ ]\d{3})*([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")  # noqa: RUF001
_MISSING = re.compile(
    r"|[!?.]+|--?|[+-]?(nan|inf|infinity)|#?n/?a|null|none|nil|missing|ovf|#[\w/]+[!?]|"
    r"\W*(leads?|electrodes?)[ _-]?off\W*|lo[+-]?",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any style."""
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or a known mark for no sample."""
    return bool(_MISSING.fullmatch(cell))


@dataclass(frozen=True)
class Style:
    """How a column writes numbers: `group` separates thousands, and any other mark is decimal."""

    group: str = ""

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Style":
        """Tell 1,556 from 1.556 by the company it keeps."""
        for mark, other in (",.", ".,"):
            marked = [cell for cell in cells if mark in cell]
            grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
            if marked and all(grouped.fullmatch(cell) for cell in marked):
                plain = [cell for cell in cells if mark not in cell and is_number(cell)]
                if any(other in cell or cell.count(mark) > 1 for cell in marked) or any(
                    abs(cls().parse(cell)) >= 100 for cell in plain
                ):
                    return cls(mark)
        return cls()

    def parse(self, cell: str) -> float:
        """A cell's value, or NaN."""
        if self.group:
            cell = cell.replace(self.group, "")
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            cell = cell.strip(" '\"")
        if not is_number(cell):
            return math.nan
        # With two kinds of mark, the last is the decimal one.
        digits = re.sub(r"['’ ]|[.,](?=.*[.,])", "", cell)  # noqa: RUF001
        return float(digits.replace(",", "."))

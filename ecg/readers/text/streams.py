"""Tables whose rows belong to several streams, such as ``1.5,ECG,512`` and ``1.5,HR,72``."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..channels import NoSuchChannelError, choose, find_named, is_doubtful, is_ecg, is_other, words
from ..source import Request
from ..table import names_time
from .dialect import SPACES, Dialect, is_value
from .evidence import MOST_STREAMS, Evidence, is_word

LEFT_OUT = "\x1e"  # a line that stands for another stream's row, so that lines keep their numbers

_HEADING = re.compile(
    r"(source|stream|sensor|channel|chan|ch|signal|lead|device|topic|variable|modality|"
    r"measurement|field|subject|patient|record|kanal)( (id|name|type|no|nr|number))?"
)
# Under these, a few numbers may stand for streams, if the other columns bear that out.
_CODES = re.compile(r"(\w+ )?(type|kind|tag|id)")
_MOST_CODES = 7  # more are likelier a counter that goes round


@dataclass
class Streams:
    """Tells a line's stream by some `columns`, or with none by its labels, as in ``ecg:512``.

    `names` are those in the file's first lines. Its rows begin at line `first`. `counters` are the
    columns that number the rows of all streams together, and so say nothing about one.
    """

    dialect: Dialect
    columns: list[int]
    names: list[str]
    first: int
    headings: list[str]
    counters: list[int] = field(default_factory=list)
    chosen: str | None = None
    _asked: str | None = None
    _left_out: Counter[str] = field(default_factory=Counter)

    def choose(self, request: Request) -> str | int | None:
        """Choose a stream by ``STREAM``, ``STREAM/COLUMN`` or its name. Return the column."""
        asked, column = None, request.channel
        if column is not None:
            text = str(column)
            stream, _, rest = text.rpartition("/")
            if find_named(self.names, text) or (text.isdecimal() and self._is_number(int(text))):
                # A label names a column as well as its line's stream.
                asked, column = text, None if self.columns or text.isdecimal() else text
            elif not (text.isdecimal() or find_named(self.headings, text)):
                asked, column = (stream, rest) if stream and rest else (text, None)
        self._asked = asked
        if asked is None:
            unseen = all(map(is_other, self.names)) and not any(map(is_ecg, self.headings))
        else:
            unseen = not (asked.isdecimal() or find_named(self.names, asked))
        if not unseen:  # or else it may begin further on
            self._settle(self.names, request)
        return column

    def select(self, texts: Iterable[str], request: Request) -> Iterator[str]:
        """Whole lines, with `LEFT_OUT` for each row of another stream."""
        for text in texts:
            lines = text.split("\n")
            for number, name in enumerate(self._names_of(lines)):
                if name == self.chosen or not name or _plain(name) == _plain(self.chosen or ""):
                    continue
                if self.chosen is None and name not in self._left_out and self._is_wanted(name):
                    self._settle([*self._left_out, name], request)
                    continue
                lines[number] = LEFT_OUT
                if name in self._left_out or len(self._left_out) < MOST_STREAMS:
                    self._left_out[name] += 1
            yield "\n".join(lines)
        if self.chosen is None:
            listed = ", ".join(repr(name[:60]) for name in list(self._left_out)[:24])
            what = "looks like an ECG" if self._asked is None else f"is called {self._asked!r}"
            raise NoSuchChannelError(f"no stream {what}: give --channel with a name from {listed}")
        if self._left_out:
            counts = [f"{n:,} of {name[:60]!r}" for name, n in self._left_out.most_common(6)]
            request.notes.append(f"rows of other streams are left out: {', '.join(counts)}")
        for name, count in self._left_out.items():
            if count > 100 and name not in self.names and not is_other(name) and not self._asked:
                request.warnings.append(
                    f"the stream {name[:60]!r} begins further on and is left out: "
                    "--channel picks it"
                )

    def _is_number(self, number: int) -> bool:
        return len(self.names) > 1 and number < len(self.names)

    def _is_wanted(self, name: str) -> bool:
        return is_ecg(name) if self._asked is None else bool(find_named([name], self._asked))

    def _settle(self, names: list[str], request: Request) -> None:
        notes = request.notes if len(names) > 1 else []
        self.chosen = names[
            choose(names, Request(None, self._asked, notes, lead=request.lead), what="stream")
        ]

    def _names_of(self, lines: list[str]) -> list[str]:
        if not self.columns:
            return [_label_of(line, self.dialect) for line in lines]
        rows = self.dialect.split(map(self.dialect.clean, lines))
        return [_name_in(row, self.columns) for row in rows]


def find_streams(lines: Sequence[str], dialect: Dialect) -> Streams | None:
    """The streams that a file's first lines show, if they show any."""
    if dialect.labels:
        labels = _respelt([_label_of(line, dialect) for line in lines])
        if not (names := _frequent(labels)):
            return None
        first = min(map(labels.index, names))
        return Streams(dialect, [], names, first, dialect.label_names(lines[first]))
    if not _may_have_streams(lines, dialect):
        return None
    rows = [dialect.cells(dialect.clean(line)) for line in lines]
    numbers = [n for n, row in enumerate(rows) if any(map(is_value, row))]
    data = [rows[n] for n in numbers]
    found: list[tuple[int, list[str], Evidence]] = []
    for column in range(Counter(map(len, data)).most_common(1)[0][0] if data else 0):
        labels = _respelt([_name_in(row, [column]) for row in data])
        names = _frequent(labels)
        if not names or sum(label in names for label in labels) < 0.9 * len(labels):
            continue
        first = numbers[min(map(labels.index, names))]
        headings = next((r for r in rows[:first][::-1] if r and not any(map(is_value, r))), [])
        heading = words("".join(headings[column : column + 1]))
        headed = bool(_HEADING.fullmatch(heading))
        coded = _CODES.fullmatch(heading) and len(names) <= _MOST_CODES
        if headed or coded or all(map(is_word, names)):
            kept = [at for at, label in enumerate(labels) if label in names]
            evidence = Evidence([data[at] for at in kept], [labels[at] for at in kept], column)
            # Beside a column that is called ECG, a word such as "Normal ECG" is a diagnosis.
            plain = not any(is_ecg(h) and not is_doubtful(h) for h in headings)
            if evidence.names_streams(headed, plain):
                found.append((column, headings, evidence))
    if not found:
        return None
    # A second column counts if it tells apart what the first does not, as two devices' ECGs.
    found.sort(key=lambda each: not any(map(is_ecg, each[2].names)))
    columns: list[int] = []
    names, labels = [], []
    for column, _, _ in found:
        finer = _respelt([_name_in(row, [*columns, column]) for row in data])
        if len(_frequent(finer)) > len(names):
            columns, names, labels = [*columns, column], _frequent(finer), finer
    _, headings, evidence = found[0]
    first = numbers[min(map(labels.index, names))]
    return Streams(dialect, columns, names, first, headings, evidence.counters)


def _may_have_streams(lines: Sequence[str], dialect: Dialect) -> bool:
    """A quick look, which spares most tables the long one."""
    later = [dialect.cells(dialect.clean(line)) for line in lines[:: len(lines) // 50 + 1]]
    most = 2 if dialect.separator == SPACES else 8  # words in a row that is not prose
    worded = sum(0 < sum(map(is_word, row)) <= most and any(map(is_value, row)) for row in later)
    cells = (words(cell) for line in lines[:100] for cell in dialect.cells(line)[:100])
    headed = (_HEADING.fullmatch(cell) or _CODES.fullmatch(cell) for cell in cells)
    return worded > len(later) / 4 or any(headed)


def _name_in(row: list[str], columns: list[int]) -> str:
    """A row's stream, or "" for a comment or a mark of no sample, which belongs to any."""
    if len(row) <= max(*columns, 1) or row[0].startswith(("#", "%")):
        return ""
    return " ".join(row[column].strip(" \t'\"") for column in columns)


def _label_of(line: str, dialect: Dialect) -> str:
    return dialect.main_label(line, _rank)


@functools.lru_cache(256)
def _rank(label: str) -> tuple[bool, bool]:
    return not is_ecg(label), names_time(label) or is_other(label)


def _frequent(labels: list[str]) -> list[str]:
    """The labels that are no title's, in their order. None, if there are too many for streams."""
    names = [name for name, count in Counter(labels).items() if name and count >= 3]
    return names if len(names) <= MOST_STREAMS else []


@functools.lru_cache(1024)
def _plain(name: str) -> str:
    """A name apart from its case and from stray marks."""
    return unicodedata.normalize("NFKC", name).casefold().strip(" .:\0")


def _respelt(labels: list[str]) -> list[str]:
    """With the commonest spelling of each."""
    usual = {_plain(label): label for label, _ in Counter(labels).most_common()[::-1]}
    return [usual[_plain(label)] for label in labels]

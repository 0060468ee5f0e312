"""Running the rhythm unit over a database, whichever kind of reference that has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from mamemi.golden import Config, Rhythm, find_rhythm
from mamemi.golden.config import DEFAULT_PROFILE, MAX_FS
from mamemi.golden.config.rhythm import BRADY, TACHY

from .conventions import DEFAULT_ANNOTATOR
from .engines import check_engine, make_engine
from .physionet import Progress
from .pool import run_all
from .record import Channel, Record, load_record
from .rhythm_reference import load_intervals, load_reference
from .rhythm_scoring import Overlap, RhythmScore, score_rhythm
from .scoring import DEFAULT_PROTOCOL, find_protocol, percent

# An alarm is judged with these limits, within this many seconds of its record's end.
ALARM_LIMITS, ALARM_SECONDS = {"brady": 45, "tachy": 130}, 16


@dataclass(frozen=True)
class Findings:
    """The kinds of episode found in records that have only a class.

    Attributes
    ----------
    classes, kinds
        By record: its class, and what was found in it.
    """

    classes: dict[str, str]
    kinds: dict[str, set[str]]

    def table(self) -> dict[str, Counter[str]]:
        """For each class: how many `records` it has, and how many of them have each kind."""
        counts = {label: Counter[str]() for label in sorted(set(self.classes.values()))}
        for name, label in self.classes.items():
            counts[label].update(("records", *self.kinds[name]))
        return counts

    @property
    def af(self) -> Overlap:
        """The class ``af`` against all others, in records. Any episode flags a record."""
        table = self.table()
        own = table.get("af", Counter())
        return Overlap(
            own["records"], own["af"], sum(row["af"] for row in table.values()), own["af"]
        )

    @property
    def af_f1(self) -> float:
        """The harmonic mean of the two rates of `af`, from 0 to 1."""
        af = self.af
        return 2 * af.right / (af.reference + af.claimed) if af.reference else float("nan")

    @property
    def normal_flagged(self) -> float:
        """The percentage of the class ``normal`` in which fibrillation was found."""
        normal = self.table().get("normal", Counter())
        return percent(normal["af"], normal["records"])


@dataclass(frozen=True)
class RhythmHarness:
    """A detector, the unit's model behind it, and how they are scored."""

    profile: str = DEFAULT_PROFILE
    settings: Any = field(default_factory=dict)
    engine: str = "golden"
    arch: str | None = None
    protocol: str = DEFAULT_PROTOCOL
    channel: Channel = 0
    annotator: str = DEFAULT_ANNOTATOR
    unlabelled_ends: bool = False
    jobs: int | None = None

    def __post_init__(self) -> None:
        Config(profile=self.profile, fs=MAX_FS, **self.settings)
        check_engine(self.engine)
        find_protocol(self.protocol)

    def score(
        self, paths: Sequence[Path], progress: Progress | None = None
    ) -> list[tuple[RhythmScore, tuple[str, ...]]]:
        """Score annotated records, or CSV tables of intervals. Each comes with its warnings."""
        return run_all(self._score, paths, jobs=self.jobs, progress=progress)

    def survey(
        self, folder: Path, classes: dict[str, str], progress: Progress | None = None
    ) -> Findings:
        """Find the episodes in records that have these classes."""
        items = [(folder / name, label) for name, label in classes.items()]
        kinds = run_all(self._kinds, items, jobs=self.jobs, progress=progress)
        return Findings(classes, dict(zip(classes, kinds, strict=True)))

    def _score(self, path: Path) -> tuple[RhythmScore, tuple[str, ...]]:
        if path.suffix == ".csv":
            reference = load_intervals(path)
        else:
            reference = load_reference(path, channel=self.channel, annotator=self.annotator)
        if self.unlabelled_ends:
            reference = replace(reference, record=replace(reference.record, unlabelled_ends=True))
        rhythm = self._find(reference.record)
        return score_rhythm(reference, rhythm, protocol=self.protocol), reference.record.notes

    def _kinds(self, item: tuple[Path, str]) -> set[str]:
        record = load_record(item[0], channel=self.channel, annotator=None)
        if not is_alarm(item[1]):
            return {episode.kind for episode in self._find(record).episodes}
        recent = len(record.signal) - ALARM_SECONDS * record.fs
        episodes = self._find(record, **ALARM_LIMITS).episodes
        return {episode.kind for episode in episodes if episode.stop > recent}

    def _find(self, record: Record, brady: int = BRADY, tachy: int = TACHY) -> Rhythm:
        engine = partial(make_engine, self.engine, arch=self.arch)
        options = {"profile": self.profile, "brady": brady, "tachy": tachy, **self.settings}
        try:
            return find_rhythm(record.signal, record.fs, engine=engine, **options)
        except ValueError as error:
            raise ValueError(f"record {record.name}: {error}") from error


def is_alarm(label: str) -> bool:
    """Whether a class from `read_labels` is that of an alarm."""
    return label.startswith(("true ", "false "))


def picked(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The names that match any of the patterns, or all of them if there are none."""
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise ValueError(f"no record matches {pattern!r}: the first is {names[0]}")
    return [n for n in names if not patterns or any(fnmatchcase(n, each) for each in patterns)]

"""Whether training on a user's records helped: errors on people who were kept out of it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mamemi.evaluation import Record, load_record
from mamemi.evaluation.databases import local_database
from mamemi.golden import detect
from mamemi.golden.config.weights import Weights

from .. import split

_KEPT_OUT = 0.2  # of the people
_PUBLIC = "mitdb"


@dataclass(frozen=True)
class OwnRecords:
    """A user's annotated WFDB records, and their leads. None is the lead that `detect` picks."""

    folder: Path
    names: Sequence[str]
    channels: Sequence[int | str | None]
    annotator: str

    def load(self) -> Iterable[Record]:
        """Each lead of each record, one at a time."""
        for name in self.names:
            for channel in self.channels:
                yield load_record(self.folder / name, channel=channel, annotator=self.annotator)


class Change(NamedTuple):
    """False and missed beats in some records, with the old weights and with the new."""

    records: str
    beats: int
    before: int
    after: int


def people(names: Sequence[str]) -> list[list[str]]:
    """The records of each person, as far as their names tell.

    A name is cut at each /, _ and -. A person is the fewest leading pieces that are not the same
    in all names, so s1_run and s1_walk are one person, and rec_1 and rec_2 are two.
    """
    pieces = {name: re.split(r"[/_-]", name) for name in names}
    groups: dict[tuple[str, ...], list[str]] = {}
    for count in range(1, max(map(len, pieces.values())) + 1):
        groups = {}
        for name, parts in pieces.items():
            groups.setdefault(tuple(parts[:count]), []).append(name)
        if len(groups) > 1:
            break
    return list(groups.values())


def keep_out(
    own: OwnRecords, seed: int, names: Sequence[str] | None = None
) -> tuple[OwnRecords, OwnRecords]:
    """The records to learn from, and the others: `names`, or else a fifth of the people."""
    if names is None:
        groups = people(own.names)
        count = max(round(_KEPT_OUT * len(groups)), 1) if len(groups) > 1 else 0
        drawn = np.random.default_rng(seed).permutation(len(groups))[:count]
        names = [name for number in sorted(drawn) for name in groups[number]]
    if not (rest := [name for name in own.names if name not in names]):
        raise ValueError("--keep-out leaves no record to learn from: name fewer")
    return replace(own, names=rest), replace(own, names=names)


def changes(
    learned: OwnRecords,
    unseen: OwnRecords,
    before: Weights,
    after: Weights,
    tell: Callable[[str], None],
) -> list[Change]:
    """On the people who were kept out, or else on the others; and on a public sample."""
    samples = {"kept out": unseen} if unseen.names else {"trained on": learned}
    if folder := local_database(_PUBLIC):
        samples["MIT-BIH sample"] = OwnRecords(folder, split.records("choose")[_PUBLIC], [0], "atr")
    else:
        tell(f"warning: there is no public sample to score: mamemi evaluate {_PUBLIC} fetches one")
    found = []
    for label, sample in samples.items():
        try:
            counts = np.sum([_count(record, before, after) for record in sample.load()], axis=0)
        except (OSError, ValueError) as error:
            tell(f"warning: the records ({label}) could not be scored: {error}")
        else:
            found.append(Change(label, *counts.tolist()))
    return found


def _count(record: Record, *networks: Weights) -> list[int]:
    """The record's beats, and each network's errors."""
    scores = [
        record.score(detect(record.signal, record.fs, profile="neural", weights=each))
        for each in networks
    ]
    return [scores[0].beats, *(each.fp + each.fn for each in scores)]

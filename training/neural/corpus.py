"""Loading the records that a network learns from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.conventions import DEFAULT_ANNOTATOR

from .. import split
from .chance import Floats
from .noises import free_stretches
from .sources import Source, prepare

# Each public database's leads, and its share of the excerpts.
_PUBLIC = {
    "mitdb": (2, 0.36),
    "svdb": (2, 0.16),
    "qtdb": (2, 0.12),
    "ludb": (12, 0.14),
    "challenge-2014": (1, 0.18),
    "wrist": (1, 0.04),
}
# How often each stretch of a noise's two channels is drawn. `em` comes in seven stretches, and its
# first channel is the most like heartbeats.
_NOISE_COPIES = {"em": (3, 1), "ma": (3, 3), "bw": (1, 1)}
_FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Group:
    """Records that are drawn from alike, and their share of all draws."""

    sources: Sequence[Source]
    share: float


def public_groups(part: str = "train") -> list[Group]:
    """One part of the public databases, with all their leads."""
    names = split.records(part)
    return [
        load_group(find_database(database), names[database], range(leads), share=share)
        for database, (leads, share) in _PUBLIC.items()
    ]


def load_group(
    folder: Path,
    names: Sequence[str],
    channels: Sequence[int | str],
    *,
    annotator: str = DEFAULT_ANNOTATOR,
    share: float = 1,
) -> Group:
    """These leads of these records. The first lead's annotations stand for all."""
    return Group([_load(folder / name, channels, annotator) for name in names], share)


def _load(path: Path, channels: Sequence[int | str], annotator: str) -> Source:
    record = load_record(path, channel=channels[0], annotator=annotator)
    if len(record.beats) < _FEWEST_BEATS or not np.isfinite(record.signal).any():
        raise ValueError(
            f"{path} has no signal, or fewer than {_FEWEST_BEATS} annotated beats to learn from: "
            "leave it out with --records"
        )
    others = [load_record(path, channel=each, annotator=None).signal for each in channels[1:]]
    beats, unlabelled = record.beats / record.fs, record.flutter / record.fs
    if record.unlabelled_ends:
        ends = [(0, beats[0] - 0.15), (beats[-1] + 0.15, len(record.signal) / record.fs)]
        unlabelled = np.concatenate((unlabelled, ends))
    unusual = np.setdiff1d(record.beats, record.normal_beats) / record.fs
    return prepare(np.stack([record.signal, *others]), record.fs, beats, unusual, unlabelled)


def noise_recordings(folder: Path) -> list[Floats]:
    """What may be trained on of the noise records in the folder of nstdb."""
    stretches = []
    for name, each_channel in _NOISE_COPIES.items():
        for channel, copies in enumerate(each_channel):
            record = load_record(folder / name, channel=channel, annotator=None)
            stretches += copies * free_stretches(name, record.signal)
    return stretches

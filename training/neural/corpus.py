"""Loading the records that a network learns from."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.conventions import DEFAULT_ANNOTATOR
from mamemi.golden.config.weights import load_weights

from .. import split
from . import consensus
from .chance import Floats
from .noises import free_stretches
from .recipe import FIRST
from .sources import Source, at_rate, prepare

# Each public database's leads, and its share of the excerpts.
_PUBLIC = {
    "mitdb": (2, 0.29),
    "svdb": (2, 0.12),
    "qtdb": (2, 0.08),
    "ludb": (12, 0.11),
    "challenge-2014": (1, 0.13),
    "wrist": (1, 0.04),
}
_FIBRILLATING = 0.03  # the share of cudb
_MODEL_LABELLED = {"challenge-2017": 0.1, "challenge-2015": 0.1}
_ALARM_SECONDS = 20  # the end of a record with a true alarm is too strange for a model to label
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


def fibrillating_group(folder: Path) -> Group:
    """The training part of cudb, whose ventricular fibrillation is labelled as holding no beats."""
    sources = [_load(folder / row["record"], [0], DEFAULT_ANNOTATOR) for row in _training(folder)]
    for number, each in enumerate(sources):
        spans = each.unlabelled
        long = spans[:, 1] - spans[:, 0] > 4
        edges = spans[long].reshape(-1, 1) + (-1, 1)
        unlabelled = np.concatenate((spans[~long], edges))
        sources[number] = replace(each, unlabelled=unlabelled, fibrillation=spans[long])
    return Group(sources, _FIBRILLATING)


def model_labelled_group(folder: Path, share: float) -> Group:
    """Those records of a challenge's training part that `consensus` can label."""
    sources, labeller = [], load_weights(FIRST)
    for row in _training(folder):
        path = folder / row["record"]
        count = int(Path(f"{path}.hea").read_text(encoding="ascii").split()[1])
        records = [load_record(path, channel=each, annotator=None) for each in range(count)]
        leads, fs = np.stack([each.signal for each in records]), records[0].fs
        if row.get("true") == "1":
            leads = leads[:, : -round(_ALARM_SECONDS * fs)]
        leads = leads[np.isnan(leads).mean(axis=1) < 0.1]
        if len(leads) and (labels := consensus.label(at_rate(leads, fs), labeller)):
            sources.append(prepare(leads, fs, *labels))
    return Group(sources, share)


def _training(folder: Path) -> Iterator[dict[str, str]]:
    """For each record of the training part, its name and whatever labels.csv says of it."""
    rows = [{"record": path.stem} for path in sorted(folder.glob("*.hea"))]
    if (labels := folder / "labels.csv").exists():
        rows = list(csv.DictReader(labels.read_text(encoding="utf-8").splitlines()))
    return (row for row in rows if split.part_of(folder.name, row["record"]) == "train")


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

"""Loading the records that a network learns from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.alarms import before_alarm, read_alarm
from mamemi.evaluation.conventions import DEFAULT_ANNOTATOR
from mamemi.evaluation.databases import local_database
from mamemi.evaluation.records import EMERGENCIES
from mamemi.golden.config.weights import Weights, load_weights

from .. import split
from . import consensus
from .chance import Floats
from .noises import free_stretches
from .recipe import FIRST
from .sources import Source, at_rate, prepare

# Each public database's leads, and its share of the excerpts.
_PUBLIC = {
    "mitdb": (2, 0.34),
    "svdb": (2, 0.12),
    "qtdb": (2, 0.08),
    "ludb": (12, 0.11),
    "challenge-2014": (1, 0.13),
    "wrist": (1, 0.05),
}
_FIBRILLATING = 0.02  # the share of cudb
_MODEL_LABELLED = {"challenge-2017": 0.07, "challenge-2015": 0.08}
_ALARM_SECONDS = 20  # what sets off a true alarm is too strange for a model to label
# How often each stretch of a noise's two channels is drawn. `em` comes in seven stretches, and its
# first channel is the most like heartbeats.
_NOISE_COPIES = {"em": (3, 1), "ma": (3, 3), "bw": (1, 1)}
_FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Group:
    """Records that are drawn from alike, and their share of all draws."""

    sources: Sequence[Source]
    share: float


def public_folders() -> list[Path]:
    """The public databases on this machine that a run may read."""
    names = *_PUBLIC, *_MODEL_LABELLED, "cudb", "nstdb"
    return [folder for name in names if (folder := local_database(name))]


def public_groups(most: int, start: Weights | None, tell: Callable[[str], None]) -> list[Group]:
    """The training part of the public databases, with at most `most` model-labelled records each.

    Those with beat labels are downloaded if need be. The two challenges are used if they are here.
    The hard places are those of `start`, the network that training goes on from.
    """
    names, first, groups = split.records("train"), load_weights(FIRST), []
    for database, (leads, share) in _PUBLIC.items():
        sources = [
            replace(each, hard=consensus.hard_places(each, start or first))
            for each in load_group(find_database(database), names[database], range(leads)).sources
        ]
        groups.append(Group(sources, share))
    paths = _training(find_database("cudb"), "cudb")
    cudb = [_fibrillating(path) for path in paths if path.name in EMERGENCIES["cudb"]]
    groups.append(Group(cudb, _FIBRILLATING))
    for database, share in _MODEL_LABELLED.items():
        paths = _training(here, database)[:most] if (here := local_database(database)) else []
        found = (_model_labelled(path, database, first) for path in paths)
        if sources := [each for each in found if each]:
            groups.append(Group(sources, share))
        else:
            tell(f"warning: {database} is not in MAMEMI_DATA, so the network will see fewer people")
    return groups


def _training(folder: Path, database: str) -> list[Path]:
    """The records of the training part, in a database that is split by their numbers."""
    paths = (header.with_suffix("") for header in sorted(folder.rglob("*.hea")))
    return [path for path in paths if split.part_of(database, path.name) == "train"]


def _fibrillating(path: Path) -> Source:
    """A record whose long spans without labels are ventricular fibrillation."""
    source = _load(path, [0], DEFAULT_ANNOTATOR)
    spans = source.unlabelled
    long = spans[:, 1] - spans[:, 0] > 4
    edges = spans[long].ravel()
    unlabelled = np.concatenate((spans[~long], edges[:, None] + (-1, 1)))
    return replace(source, unlabelled=unlabelled, fibrillation=spans[long])


def _model_labelled(path: Path, database: str, labeller: Weights) -> Source | None:
    """All the ECG leads of a record, if `consensus` can label them."""
    if database == "challenge-2015":
        record = before_alarm(path, channel="all")
        stop = -round(_ALARM_SECONDS * record.fs) if read_alarm(path).true else None
    else:
        record, stop = load_record(path, annotator=None), None
    leads = np.atleast_2d(record.signal[:stop].T)
    leads = leads[np.isnan(leads).mean(axis=1) < 0.1]
    labels = consensus.label(at_rate(leads, record.fs), labeller) if len(leads) else None
    return prepare(leads, record.fs, *labels) if labels else None


def load_group(
    folder: Path,
    names: Sequence[str],
    channels: Sequence[int | str | None],
    *,
    annotator: str = DEFAULT_ANNOTATOR,
) -> Group:
    """These leads of these records. The first lead's annotations stand for all."""
    return Group([_load(folder / name, channels, annotator) for name in names], 1)


def _load(path: Path, channels: Sequence[int | str | None], annotator: str) -> Source:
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

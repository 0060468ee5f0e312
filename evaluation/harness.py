"""Any detectors over the records of a database, as recorded or disturbed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from .conventions import DEFAULT_ANNOTATOR
from .disturbances import SNRS, Disturbance, add_noise, unchanged
from .entrant import Entrant
from .isolation import describe
from .leads import on_each_lead
from .outcomes import Outcome, Standing, judge
from .physionet import Progress
from .pool import run_all
from .record import Channel, Record, load_record
from .scoring import DEFAULT_PROTOCOL, find_protocol

Standings = dict[str, Standing]  # by detector
Curves = dict[str, dict[int, Outcome]]  # by detector, then by SNR in dB


@dataclass(frozen=True, kw_only=True)
class Harness:
    """Detectors, and how to read and score records for them.

    Parameters
    ----------
    entrants : sequence of Entrant
        The detectors.
    protocol : str
        A key of `scoring.PROTOCOLS`.
    channel, annotator
        As for `load_record`.
    unlabelled_ends : bool
        Leave out the ends of every record, and not only in the databases that are known to need it.
    contest : bool
        Time the detectors, and count a detector's failure on a record as missed beats. Otherwise
        a failure ends the run.
    jobs : int, optional
        As for `run_all`.
    """

    entrants: Sequence[Entrant]
    protocol: str = DEFAULT_PROTOCOL
    channel: Channel = 0
    annotator: str = DEFAULT_ANNOTATOR
    unlabelled_ends: bool = False
    contest: bool = False
    jobs: int | None = None

    def __post_init__(self) -> None:
        find_protocol(self.protocol)

    def run(
        self, folder: Path, names: Sequence[str], *, progress: Progress | None = None
    ) -> Standings:
        """Each entrant's standing on the records as they are."""
        return self.run_disturbed(folder, names, {"": unchanged}, progress=progress)[""]

    def run_disturbed(
        self,
        folder: Path,
        names: Sequence[str],
        disturbances: Mapping[str, Disturbance],
        *,
        progress: Progress | None = None,
    ) -> dict[str, Standings]:
        """The standings under each disturbance.

        In a contest the first record never comes from the cache, so every entrant is timed.
        """
        task = partial(self._disturb, folder, names[0], disturbances)
        rows = run_all(task, names, jobs=self.jobs, progress=progress)
        return {
            key: {
                entrant.name: Standing(
                    {name: row[key][entrant.name] for name, row in zip(names, rows, strict=True)}
                )
                for entrant in self.entrants
            }
            for key in disturbances
        }

    def sweep(
        self,
        record: Path,
        noises: Sequence[Path],
        snrs: Sequence[int] = SNRS,
        *,
        progress: Progress | None = None,
    ) -> dict[str, Curves]:
        """The outcomes on one record with each noise record added, by the noise's name."""
        mixes = [(noise, snr) for noise in noises for snr in snrs]
        rows = run_all(partial(self._mix, record), mixes, jobs=self.jobs, progress=progress)
        found = dict(zip(mixes, rows, strict=True))
        return {
            noise.name: {
                entrant.name: {snr: found[noise, snr][entrant.name] for snr in snrs}
                for entrant in self.entrants
            }
            for noise in noises
        }

    def _disturb(
        self, folder: Path, first: str, disturbances: Mapping[str, Disturbance], name: str
    ) -> dict[str, dict[str, Outcome]]:
        record = self._load(folder / name)
        afresh = self.contest and name == first
        return {key: self._attempts(each(record), afresh) for key, each in disturbances.items()}

    def _mix(self, path: Path, mix: tuple[Path, int]) -> dict[str, Outcome]:
        noise, snr = mix
        mixer = partial(add_noise, noise=load_record(noise, annotator=None), snr=snr)
        return self._attempts(on_each_lead(mixer, self._load(path)))

    def _load(self, path: Path) -> Record:
        record = load_record(path, channel=self.channel, annotator=self.annotator)
        missing = np.sum(~np.isfinite(record.signal))
        if missing and not all(entrant.takes_gaps for entrant in self.entrants):
            note = f"{missing} missing samples were bridged for the detectors that cannot take gaps"
            record = replace(record, notes=(*record.notes, note))
        if record.leads > 1 and (single := [e.name for e in self.entrants if not e.fuses]):
            note = f"only the first of the leads went to {', '.join(single)}"
            record = replace(record, notes=(*record.notes, note))
        return replace(record, unlabelled_ends=record.unlabelled_ends or self.unlabelled_ends)

    def _attempts(self, record: Record, afresh: bool = False) -> dict[str, Outcome]:
        return {entrant.name: self._attempt(entrant, record, afresh) for entrant in self.entrants}

    def _attempt(self, entrant: Entrant, record: Record, afresh: bool) -> Outcome:
        if not entrant.fuses:
            record = record.lead(0)
        if not afresh and (kept := entrant.recall(record)) is not None:
            return judge(record, kept, protocol=self.protocol)
        try:
            found, seconds = entrant.run(record, timed=self.contest)
            outcome = judge(record, found, protocol=self.protocol)
        except Exception as error:
            if self.contest:
                return replace(judge(record, [], protocol=self.protocol), failure=describe(error))
            if isinstance(error, ValueError):
                raise ValueError(f"record {record.name}: {error}") from error
            raise
        entrant.remember(record, found)
        return replace(outcome, cpu_seconds=seconds, samples=len(record.signal) * self.contest)

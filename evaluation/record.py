"""One or more leads of an annotated record, with its reference beats."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.ecg.files import AnyPath
from mamemi.ecg.readers import read_recording

from .conventions import DEFAULT_ANNOTATOR, conventions
from .scoring import DEFAULT_PROTOCOL, Samples, Score, score

Channel = int | str | None

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
NORMAL_SYMBOLS = tuple("NLRB")  # sinus beats, with or without a bundle branch block


@dataclass(frozen=True, eq=False)
class Record:
    """One or more leads of a record, and its reference.

    Attributes
    ----------
    name : str
        The record's name.
    signal : array of float
        Millivolts. Several leads are its columns.
    fs : float
        Samples per second.
    beats : array of int
        The sample of each annotated beat.
    flutter : array of int
        A row for each episode of ventricular flutter: its first and last sample.
    notes : tuple of str
        What a user should know about how the record was read.
    symbols : array of str, or None
        Each beat's WFDB symbol, such as ``N`` for a normal beat. None means that all are normal.
    unlabelled_ends : bool
        The signal may hold beats before the first of `beats` and after the last.
    calibrated : bool
        False if the record gives no usable gain, so that its millivolts are an assumption.
    """

    name: str
    signal: NDArray[np.float64]
    fs: float
    beats: Samples = field(default_factory=lambda: np.empty(0, np.int64))
    flutter: Samples = field(default_factory=lambda: np.empty((0, 2), np.int64))
    notes: tuple[str, ...] = ()
    symbols: NDArray[np.str_] | None = None
    unlabelled_ends: bool = False
    calibrated: bool = True

    @property
    def leads(self) -> int:
        """How many leads `signal` holds."""
        return self.signal.shape[1] if self.signal.ndim > 1 else 1

    def lead(self, index: int) -> "Record":
        """The same record with only one of its leads."""
        return replace(self, signal=self.signal.reshape(len(self.signal), self.leads)[:, index])

    @property
    def normal_beats(self) -> Samples:
        """Those of `beats` that are labelled normal: ``N``, or ``L``, ``R`` or ``B``."""
        if self.symbols is None:
            return self.beats
        return self.beats[np.isin(self.symbols, NORMAL_SYMBOLS)]

    def score(self, detected: ArrayLike, *, protocol: str = DEFAULT_PROTOCOL) -> Score:
        """Score detected beats, given as sample indices, against this record's reference."""
        return score(
            self.beats,
            detected,
            self.fs,
            protocol=protocol,
            flutter=self.flutter,
            normal=self.normal_beats,
            unlabelled_ends=self.unlabelled_ends,
        )


def load_record(
    path: AnyPath, *, channel: Channel = 0, annotator: str | None = DEFAULT_ANNOTATOR
) -> Record:
    """Read one or more leads of a WFDB record, and its reference beats.

    Parameters
    ----------
    path : path
        The record's folder and name, with no suffix.
    channel : int or str
        The lead's number, from 0, or its name. Several are ``"0,1"`` or ``"all"``.
    annotator : str or None
        The suffix of the annotation file; None for a record that has none. In LUDB the default
        stands for the first lead's own file.
    """
    path = Path(path)
    habits = conventions(path)
    recording = read_recording(Path(f"{path}.hea"), channel=channel)
    signal, fs, notes = np.asarray(recording.signal, float), recording.fs, recording.warnings
    if habits.stored_microvolts and signal.ndim > 1:  # each lead has a gain of its own to undo
        leads = [load_record(path, channel=name, annotator=None) for name in recording.channels]
        signal = np.column_stack([lead.signal for lead in leads])
    elif habits.stored_microvolts and recording.adc:
        signal *= recording.adc.gain / 1000
    if annotator is None:
        return Record(path.name, signal, fs, notes=notes, calibrated=recording.calibrated)
    if habits.annotator_per_lead and annotator == DEFAULT_ANNOTATOR:
        annotator = recording.channels[0] if signal.ndim > 1 else recording.channel
    samples, symbols = _read_annotations(path, fs, annotator)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    keep = is_beat & (samples >= 0) & (samples < len(signal))
    if outside := is_beat.sum() - keep.sum():
        notes += (f"annotated beats outside the signal are not scored: {outside}",)
    if not is_beat.any():
        notes += (f"the .{annotator} file marks no beats: --annotator names another",)
    return Record(
        path.name,
        signal,
        fs,
        samples[keep],
        _flutter(samples, symbols, len(signal)),
        notes,
        symbols[keep],
        habits.unlabelled_ends,
        recording.calibrated,
    )


def read_reference(
    path: Path, fs: float, length: int, *, annotator: str = DEFAULT_ANNOTATOR
) -> tuple[Samples, Samples]:
    """The beats and flutter episodes in a record's annotations, for `length` samples at `fs`."""
    samples, symbols = _read_annotations(path, fs, annotator)
    return samples[np.isin(symbols, BEAT_SYMBOLS)], _flutter(samples, symbols, length)


def _read_annotations(path: Path, fs: float, annotator: str) -> tuple[Samples, NDArray[np.str_]]:
    """Each annotation's sample and symbol, in order of time."""
    import wfdb  # slow to import

    file = Path(f"{path}.{annotator}")
    damaged = ValueError(f"{file} is truncated, or no WFDB annotation file: get a new copy")
    data = file.read_bytes()
    if len(data) % 2 or not data.endswith(b"\0\0"):  # wfdb would read up to the cut in silence
        raise damaged
    try:
        annotations = wfdb.rdann(str(path.absolute()), annotator)
    except (ValueError, LookupError, TypeError) as error:
        raise damaged from error
    # An annotation file may count time at a rate of its own.
    samples = np.rint(annotations.sample * (fs / (annotations.fs or fs))).astype(np.int64)
    order = np.argsort(samples, kind="stable")
    return samples[order], np.array(annotations.symbol, str)[order]


def _flutter(samples: Samples, symbols: NDArray[np.str_], length: int) -> Samples:
    """Pair each start with the next end. A record may begin or finish inside an episode."""
    starts, ends = samples[symbols == "["], samples[symbols == "]"]
    if len(ends) and not (starts <= ends[0]).any():
        starts = np.insert(starts, 0, 0)
    return np.column_stack((starts, np.append(ends, length)[np.searchsorted(ends, starts)]))

"""One number for how well a tuning does, from the integer model itself."""

import math
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mamemi.evaluation import Record, Score, total
from mamemi.golden import Config, Model, to_codes
from mamemi.golden.config.robust import RobustConstants, Tuning
from mamemi.golden.results import flush_codes

from .material import Material

Scores = dict[str, list[Score]]

# Other groups count once. Recorded groups count more, unless they have too few errors to go by.
_WEIGHTS = {
    "mitdb": 2,
    "challenge-2014": 2,
    "svdb": 1.5,
    "wrist": 1.5,
    "wearable": 1.5,
    "hand_held": 1.5,
    "other_gain": 0.7,
    "qtdb": 0.5,
    "qtdb, second lead": 0.5,
    "gain_steps": 0.5,
    "hum": 0.5,
    "atrial_pacing": 0.3,
}
_TIMING_WEIGHT = 0.1
_CODES: WeakKeyDictionary[Record, NDArray[np.int32]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class Variant(Config):
    """`robust` with other constants, or without one of its mechanisms."""

    tuning: Tuning | None = None
    without: str | None = None

    @cached_property
    def constants(self) -> RobustConstants:
        return RobustConstants(self, tuning=self.tuning, without=self.without)


def run(record: Record, *, tuning: Tuning | None = None, without: str | None = None) -> Score:
    """Score a variant on one record, with the wide ADC that `detect` uses."""
    config = Variant(fs=record.fs, bits=24, signed=True, tuning=tuning, without=without)
    return record.score(np.flatnonzero(Model(config).process(_codes(record)).beat) - config.latency)


def _codes(record: Record) -> NDArray[np.int32]:
    if record not in _CODES:
        config = Config(fs=record.fs, bits=24, signed=True)
        codes = to_codes(record.signal, config)
        _CODES[record] = np.concatenate((codes, flush_codes(codes, config)))
    return _CODES[record]


def scores(groups: Material, tuning: Tuning) -> Scores:
    """The score of each record."""
    return {name: [run(each, tuning=tuning) for each in group] for name, group in groups.items()}


def loss(groups: Scores) -> float:
    """The weighted mean logarithm of each group's errors, and of the intervals that are off.

    So a tenth fewer errors is worth the same in a clean group as in a noisy one.
    """
    weights = [_WEIGHTS.get(name, 1) for name in groups]
    errors = [sum(map(_tempered, group)) for group in groups.values()]
    timing = math.log(total(groups["mitdb"]).intervals_off)
    return float(np.average(np.log(errors), weights=weights)) + _TIMING_WEIGHT * timing


def _tempered(score: Score) -> float:
    """A record's errors. Beyond a tenth of its beats they count less, as bad labels give those.

    One in a thousand beats is added, so that the last few errors of a group do not rule the fit.
    """
    knee = 0.1 * score.beats + 10
    return knee * math.log1p((score.fp + score.fn) / knee) + 0.001 * score.beats

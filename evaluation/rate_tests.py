"""Runs the tests of a heart-rate meter on one configuration, with the ADC that it names."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mamemi.golden import Config, to_codes
from mamemi.golden.results import Engine, flush_codes

from .rate_signals import Case, made_cases
from .record import load_record

_IRREGULAR = {"aami3a": 80, "aami3b": 60, "aami3c": 120, "aami3d": 90}  # every complex counted

# Each test's signal and what it must show, in the order of the table.
TESTS = {
    "Range": ("0.5 to 5 mV, 70 to 120 ms, 30 to 200 a minute", "the rate"),
    "Tall T wave": ("T waves of 180 ms, up to 1.2 mV", "80"),
    "Drift": ("0.5 mV, on a 4 mV triangle at 0.1 Hz", "80"),
    "Mains": ("0.1 mV of hum at 50 and 60 Hz", "80"),
    "Step": ("80 to 120, and 80 to 40", "the new rate in 11 s"),
    "Irregular rhythms": ("the EC13 waveforms 3a to 3d", "80, 60, 120, 90"),
    "Too narrow": ("1 mV, 10 ms", "no beats"),
    "Too small": ("0.15 mV", "no beats"),
    "Pacemaker alone": ("pulses of 2 to 700 mV and 0.1 to 2 ms", "no beats"),
    "Paced": ("a pulse 40 ms before each QRS", "60"),
    "Two chambers": ("and another 150 to 250 ms earlier", "60"),
    "No capture": ("pulses at 80 a minute, QRS at 30", "30"),
}
NEEDS = {
    "Irregular rhythms": "PhysioNet's aami-ec13 waveforms in a folder ec13 under MAMEMI_DATA",
    "Too small": "--min-qrs",
}


@dataclass(frozen=True)
class Reading:
    """What a meter on the core's beats shows in one case. `shown` is 0 without two beats."""

    test: str
    case: str
    expected: float
    shown: float
    beats: int

    @property
    def passed(self) -> bool:
        """A rate is right within 10 % or 5 beats a minute, whichever is more."""
        if not self.expected:
            return not self.beats
        return abs(self.shown - self.expected) <= max(0.1 * self.expected, 5)


def all_cases(config: Config, *, ec13: Path | None = None) -> list[Case]:
    """The made cases at the core's rate, and the irregular rhythms if their folder is given."""
    cases = list(made_cases(config.fs, too_small=bool(config.min_qrs)))
    for name, rate in _IRREGULAR.items():
        if ec13 and (ec13 / f"{name}.hea").is_file():
            record = load_record(ec13 / name, annotator=None)
            cases.append(Case("Irregular rhythms", name, record.signal, record.fs, rate))
    return cases


def read(engine: Engine, case: Case) -> Reading:
    """Run a case from reset, and take the mean rate of the beats in its span of time."""
    config = engine.config
    codes = to_codes(case.signal, config, fs=case.fs)
    engine.reset()
    results = engine.process(np.concatenate((codes, flush_codes(codes, config))))
    times = (np.flatnonzero(results.beat) - config.latency) / config.fs
    times = times[times < (len(codes) - config.constants.blind_end) / config.fs]
    counted = times[(times >= case.start) & (times <= case.stop)]
    shown = 60 * (len(counted) - 1) / float(np.ptp(counted)) if len(counted) > 1 else 0.0
    # A core that stops half way has not shown the rate, however even its beats were.
    end = min(case.stop, len(codes) / config.fs)
    if shown and max(counted[0] - case.start, end - counted[-1]) > 3.5:
        shown = 60 * len(counted) / (end - case.start)
    return Reading(case.test, case.name, case.rate, round(shown, 1), len(times))

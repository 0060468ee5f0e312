"""`robust` with round constants that no refit changes, for cases that are worked out by hand."""

from mamemi.golden.config.robust import Tuning
from mamemi.training.robust.objective import Variant

TUNING = Tuning(
    attack=0.022,
    range_shift=2,
    beta=0.028,
    advance=0.008,
    leak_period=0.04,
    first_background=2 / 3,
    first_height=0.4 / 3,
    qrs_width=0.12,
    t_wave=0.3,
    first_pace=0.6,
    pace_rise=0.01,
    noise_memory=2,
    level_rise_shift=3,
    level_fall_shift=1,
    noise_rise_shift=3,
    noise_fall_shift=4,
    spike_bend=0.25,
    highest_floor=0.24,
)


def pinned(**facts):
    return Variant(tuning=TUNING, **facts)

"""A search of the constants, one at a time, along the values that hardware can have."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from mamemi.golden.config.robust import Tuning

LADDERS: dict[str, tuple[float, ...]] = {
    "leak_period": (0.034, 0.037, 0.04, 0.0445, 0.048, 0.052, 0.056),
    "range_shift": (0, 1, 2, 3),
    "attack": (0.025, 0.035, 0.05, 0.07, 0.1),
    "beta": (0.022, 0.025, 0.027, 0.03, 0.033),
    "qrs_width": (0.09, 0.1, 0.11, 0.12, 0.13),
    "t_wave": (0.3, 0.33, 0.36, 0.4, 0.44),
    "pace_rise": (0.0028, 0.0056, 0.011, 0.022),
    "first_pace": (0.5, 0.6, 0.7, 0.8),
    "first_height": (0.1, 0.15, 0.2),  # more would hide a QRS complex of 0.1 mV
    "first_background": (1, 1.5, 2, 2.5),
    "noise_memory": (1.3, 1.6, 2),  # less, and a slow heart would clear the noise at every beat
    "level_rise_shift": (2, 3, 4),
    "level_fall_shift": (1, 2),  # the microprogram needs this to be at most the one above
    "noise_rise_shift": (2, 3, 4),
    "noise_fall_shift": (3, 4, 5),
    "spike_bend": (0.2, 0.25),  # more would let pulses of 2 mV through at 250 Hz
    "highest_floor": (0.16, 0.2, 0.24),  # more would lock out complexes of over half a millivolt
}
LEAST_GAIN = 0.005  # a step that saves less than this share of the errors is taken for chance


def descend(
    start: Tuning,
    loss: Callable[[Tuning], float],
    check: Callable[[Tuning], float],
    broken: Callable[[Tuning], str | None] = lambda tuning: None,
    tell: Callable[[str], None] = print,
) -> Tuning:
    """Step each constant to a neighbour on its ladder while that helps, until none does.

    A step must lower `loss`, and must not raise `check`, which is the loss on other people.
    Only then is `broken` asked, which names a limit that the step would break, if there is one.
    """
    loss, check, broken = cache(loss), cache(check), cache(broken)
    best, before = start, None
    while best != before:
        before = best
        for name, ladder in LADDERS.items():
            at = ladder.index(getattr(best, name))
            for value in ladder[max(at - 1, 0) : at + 2]:
                trial = replace(best, **{name: value})  # type: ignore[arg-type]
                if loss(trial) < loss(best) - LEAST_GAIN and check(trial) <= check(best):
                    step = f"{name} = {value}: loss {loss(best):.4f} -> {loss(trial):.4f}"
                    if limit := broken(trial):
                        tell(f"{step}, but it breaks a limit: {limit}")
                    else:
                        tell(step)
                        best = trial
    return best

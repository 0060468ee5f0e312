"""Leads of one heart, which fail in every way that fusion knows."""

import numpy as np

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import to_codes
from tests.hdl.compact.stimuli import rails, spikes


def failing_leads(config, leads, seconds, seed=0):
    """Samples by leads. Each lead is good about half of the time, and now and then none is."""
    random = np.random.default_rng(seed)
    heart = spikes(config, seconds, seed).astype(np.int64) - config.code_mid
    columns = []
    for lead in range(leads):
        codes = config.code_mid + np.roll(heart, lead % 3) * (-1) ** lead // (1 + lead % 2)
        start = config.samples(random.exponential(2))
        while start < len(codes):
            part = codes[start : start + config.samples(random.uniform(0.1, 4))]
            noise = random.normal(0, config.gain * random.uniform(0.02, 0.5), len(part))
            swings = rails(config, 4, seed)[: len(part)]
            stuck = part + config.gain * random.choice([-3, 3]) + noise
            faults = config.code_min, config.code_max, part[0], part + noise, swings, stuck
            part[:] = faults[random.integers(len(faults))]
            start += len(part) + config.samples(random.exponential(3))
        columns.append(codes)
    return np.column_stack(columns).clip(config.code_min, config.code_max).astype(np.int32)


def hand_overs(config):
    """Codes of two leads that go off in turn just after a beat, and the beats' samples.

    The second lead is 40 ms late, so the two report a beat at different times.
    """
    ecg = synthetic_ecg(70, config.fs, rate=120, variability=0, noise=0.01, t_height=0.1)
    late = np.roll(ecg.signal, config.samples(0.04))
    codes = to_codes(np.column_stack((ecg.signal, late)), config)
    for count in range(20):
        start = config.samples(4.14 + 3.0125 * count)
        codes[start : start + config.samples(1), count % 2] = config.code_min
    return codes, ecg.beats


def ending(config):
    """Codes of two leads whose beats give way to a ripple, then to noise, and then to nothing."""
    random, second = np.random.default_rng(0), config.samples(1)
    beats = synthetic_ecg(6, config.fs, noise=0.01).signal
    ripple = 0.12 * np.sin(2 * np.pi * 12 * np.arange(4 * second) / config.fs)
    jump = np.repeat([0, 3, -99, 99, 0], second // 10)  # and then both rails
    fading = np.tile(np.geomspace(1, 0.005, 3 * second), 3)
    common = np.concatenate((beats, ripple, jump)).repeat(2).reshape(-1, 2)
    noise = random.normal(0, np.outer(fading, [1, 0.3]))
    return to_codes(np.vstack((common, noise, np.zeros((3 * second, 2)))), config)

"""ADC codes that reach every branch of the programs, and the extremes of their words."""

import numpy as np

from mamemi.golden import Config

# Each is at an extreme of something that the machine is sized by.
CORNERS = {
    "default": {},
    "narrow": {"fs": 100, "bits": 8, "gain": 10},
    "wide": {"fs": 1000, "bits": 24, "signed": True, "gain": 17},
    "dropped-bits": {"fs": 250, "bits": 24, "signed": True, "gain": 1 << 24},
}


def corner(profile, name):
    return Config(profile=profile, **CORNERS[name])


def spikes(config, seconds, seed=0):
    """Beats of changing height, sign and rate, with lesser spikes between them and long pauses."""
    random = np.random.default_rng(seed)
    millivolts = random.normal(0, 0.01, config.samples(seconds))
    time = 0.1
    while time < seconds:
        height = random.choice([-1, 1]) * random.uniform(0.1, 0.5) * random.choice([1, 1, 4])
        start = config.samples(time)
        millivolts[start : start + config.samples(random.uniform(0.01, 0.05))] += height
        time += random.exponential(random.choice([0.1, 0.6, 3], p=[0.6, 0.37, 0.03]))
    codes = np.rint(millivolts * config.gain) + (config.code_min + config.code_max) // 2
    return codes.clip(config.code_min, config.code_max).astype(np.int32)


def pulses(config, seconds, seed=0):
    """Pulses of a sample or two and of every size, on a signal that is now calm and now not."""
    random = np.random.default_rng(seed)
    count = config.samples(seconds)
    unrest = random.choice([0, 0.005, 0.05], count // 40 + 1).repeat(40)[:count]
    heights = (random.random(count) < 0.04) * 2 ** random.uniform(-4, 3, count)
    millivolts = np.convolve(heights * random.choice([-1, 1], count), [1, 0.3], "same")
    codes = np.rint((millivolts + random.normal(0, unrest)) * config.gain) + config.code_mid
    return codes.clip(config.code_min, config.code_max).astype(np.int32)


def steady_beats(config, seconds, millivolts):
    """Long enough for the floor to reach its highest, or to fall again."""
    time = np.arange(config.samples(seconds)) / config.fs % 0.6
    wave = millivolts * np.interp(time, [0.2, 0.23, 0.26], [0, 1, 0])
    return (np.rint(wave * config.gain) + config.code_mid).astype(np.int32)


def faint_first_beats(config):
    """After each silence, a faint beat, and a tall one just as it is reported."""
    codes = np.full((16, config.samples(4)), config.code_mid, np.int32)
    for late, row in enumerate(codes):
        row[10] += round(config.gain * (0.1, 0.14)[late % 2])
        row[10 + config.constants.refractory + late // 2] += round(2 * config.gain)
    return codes.ravel()


def rails(config, seconds, seed=0):
    """Full scale: starts on one rail, and visits the other for all sorts of times."""
    random = np.random.default_rng(seed)
    count = config.samples(seconds)
    lengths = np.ceil(config.fs * random.exponential([0.3, 0.03], (count, 2))).astype(int)
    ends = np.cumsum(lengths.ravel())
    away = (np.searchsorted(ends, np.arange(count), side="right") + seed) % 2
    return np.where(away, config.code_max, config.code_min).astype(np.int32)

"""Exported C, and its comparison with the model."""

import shutil

import numpy as np

from mamemi.flow.bench import compared
from mamemi.flow.c import c_files
from mamemi.flow.export import Export
from mamemi.golden import Model
from mamemi.golden.config.fields import result_fields
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.golden.rhythm import RhythmModel
from tests.sim.processors import Firmware, on_host
from tests.support import real_codes, require

SANITISED = ("-fsanitize=undefined", "-fno-sanitize-recover=all")


def require_tools(*names):
    require(all(map(shutil.which, names)), " and ".join(names))


def export(config, leads=1, **options):
    return Export(config=config, channels=leads, fuse=leads > 1, **options)


def firmware(config, leads=1, rhythm=False):
    design = export(config, leads, rhythm=rhythm)
    return Firmware(c_files(design, "core"), list(compared(design)), leads=leads)


def expected(config, codes, leads=1, rhythm=False, **limits):
    results = Model(config, channels=leads, fuse=leads > 1).process(codes)
    fields = {name: getattr(results, name) for name in result_fields(config, leads)}
    if rhythm:
        first = codes[:, 0] if leads > 1 else codes
        words = RhythmModel(config, **limits).process(first, results)
        fields |= {name: getattr(words, name) for name in RHYTHM_FIELDS}
    return fields


def assert_equal(got, wanted):
    assert got.keys() == wanted.keys()
    for name in wanted:
        np.testing.assert_array_equal(got[name], wanted[name], err_msg=name)


def check(config, recordings, folder, flags=SANITISED, **options):
    """Compare every field on this machine, and return the values that each took."""
    require_tools("gcc")
    seen = {}
    runs = on_host(firmware(config, **options), recordings, folder, *flags)
    for codes, got in zip(recordings, runs, strict=True):
        assert_equal(got, expected(config, codes, **options))
        for name, values in got.items():
            seen.setdefault(name, set()).update(np.flatnonzero(np.bincount(values)).tolist())
    return seen


def failing_leads(config, leads, seconds):
    """Real ECG in leads that take turns to be noisy, off and flat, and at last all stand still."""
    random, ecg = np.random.default_rng(leads), real_codes(config, seconds) - config.code_mid
    codes = np.rint(ecg[:, None] * random.uniform(-1.5, 1.5, leads)) + config.code_mid
    for number, spell in enumerate(np.array_split(codes, 12)[1:]):
        lead = spell[:, number % leads]
        noisy = lead + random.normal(0, config.gain / 2, len(lead))
        lead[:] = (noisy, config.code_min, lead[0])[number % 3]
    codes[-len(codes) // 12 :] = codes[-1]
    return codes.clip(config.code_min, config.code_max).astype(np.int32)

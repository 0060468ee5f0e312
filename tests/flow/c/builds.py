"""Exported C, and its comparison with the model."""

import shutil

import numpy as np

from mamemi.flow.c import c_files
from mamemi.flow.export import Export
from mamemi.golden import Model
from mamemi.golden.config.fields import result_fields
from tests.sim.processors import Firmware, on_host
from tests.support import require

SANITISED = ("-fsanitize=undefined", "-fno-sanitize-recover=all")


def require_tools(*names):
    require(all(map(shutil.which, names)), " and ".join(names))


def firmware(config, **options):
    export = Export(config=config, **options)
    fields = list(result_fields(config))
    return Firmware(c_files(export, export.name), fields, export.name)


def expected(config, codes):
    results = Model(config).process(codes)
    return {name: getattr(results, name) for name in result_fields(config)}


def assert_equal(got, wanted):
    assert got.keys() == wanted.keys()
    for name in wanted:
        np.testing.assert_array_equal(got[name], wanted[name], err_msg=name)


def check(config, recordings, folder, flags=SANITISED):
    """Compare every field on this machine, and return each field's values in all recordings."""
    require_tools("gcc")
    runs = on_host(firmware(config), recordings, folder, *flags)
    for codes, got in zip(recordings, runs, strict=True):
        assert_equal(got, expected(config, codes))
    return {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}

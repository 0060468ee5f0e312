import numpy as np
import pytest
from amaranth import Signal
from amaranth.lib import memory

from mamemi.flow.export import Export
from mamemi.golden import Config
from mamemi.hdl import QRSDetector
from mamemi.sim.toggles import toggles_per_sample
from mamemi.sim.vectors import model_vectors
from tests.flow.exports import SLOW_ADC, require_simulator, vectors

CONFIG = Config(**SLOW_ADC)


def test_a_counter_and_a_ram_add_the_toggles_that_they_must(tmp_path, monkeypatch):
    require_simulator("icarus")
    export, rows = Export(config=CONFIG, asic=True), vectors(CONFIG, 10)
    plain = toggles_per_sample(export, rows, tmp_path)
    elaborate = QRSDetector.elaborate

    def with_extras(core, platform):
        m, counter = elaborate(core, platform), Signal(3)
        m.submodules.extra = ram = memory.Memory(shape=5, depth=4, init=[])
        port = ram.write_port()
        m.d.comb += [port.addr.eq(counter), port.data.eq(counter[2].replicate(5)), port.en.eq(1)]
        with m.If(core.sample.valid & core.sample.ready):
            m.d.sync += counter.eq(counter + 1)
        return m

    monkeypatch.setattr(QRSDetector, "elaborate", with_extras)
    extra = toggles_per_sample(export, rows, tmp_path) - plain
    assert extra == pytest.approx(1 + 1 / 2 + 1 / 4 + 5, abs=0.03)


def test_a_flat_line_toggles_less_than_an_ecg(tmp_path):
    require_simulator("icarus")
    export, flat = Export(config=CONFIG, asic=True), model_vectors(CONFIG, np.full(1000, 512))
    ecg = toggles_per_sample(export, vectors(CONFIG, 10), tmp_path)
    assert 0 < toggles_per_sample(export, flat.tolist(), tmp_path) < ecg

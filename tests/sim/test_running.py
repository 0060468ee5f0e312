import pickle

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from vcd.reader import TokenKind, tokenize

from mamemi.golden import Config, Model
from mamemi.hdl import QRSDetector
from mamemi.hdl.ports import core_ports
from mamemi.sim import ENGINES, Mismatch, Simulator, simulator, verify
from tests.signals import columns
from tests.sim.tools import require_cxxrtl
from tests.support import real_codes

CONFIG = Config(profile="paper")


@pytest.fixture(params=ENGINES)
def engine(request):
    if request.param == "cxxrtl":
        require_cxxrtl()
    return request.param


@pytest.mark.slow
@pytest.mark.parametrize("stalls", [None, 0])
def test_chunks_give_the_models_results_and_signals(engine, stalls):
    codes = real_codes(CONFIG, 2 if engine == "amaranth" else 200)
    rtl, model = simulator(CONFIG, engine=engine, stalls=stalls), Model(CONFIG)
    for part in np.split(codes, [0, 1, 2, 100, 100]):
        results = rtl.process(part, signals=True)
        np.testing.assert_equal(columns(results), columns(model.process(part, signals=True)))
    assert results.beat.any()
    assert (rtl.clocks > 1.5 * len(codes)) == (stalls is not None)
    assert rtl.process([0]).signals == {}


@pytest.mark.slow
def test_the_engines_agree_clock_for_clock():
    require_cxxrtl()
    clocks = set()
    for engine in ENGINES:
        rtl = simulator(CONFIG, engine=engine, stalls=5)
        rtl.process(real_codes(CONFIG, 1))
        clocks.add(rtl.clocks)
    assert len(clocks) == 1


@pytest.mark.slow
def test_leads_stay_in_step_across_chunks():
    require_cxxrtl()
    leads = real_codes(CONFIG, 30).reshape(3, -1)
    rtl = simulator(CONFIG, engine="cxxrtl", arch="compact", channels=3, check=True, stalls=1)
    beat = np.concatenate([rtl.process(part).beat for part in np.split(leads.T.ravel(), [1, 500])])
    for lead, codes in enumerate(leads):
        np.testing.assert_array_equal(beat[lead::3], Model(CONFIG).process(codes).beat)


def test_a_mismatch_names_the_first_sample_and_stage():
    # At half the rate the trackers step twice as far, and every later stage differs too.
    rtl = Simulator(QRSDetector(Config(profile="paper", fs=180)), CONFIG, check=True)
    rtl.process([500])
    with pytest.raises(
        Mismatch, match=r"at sample 1, in trackers\.max: model 504, RTL 508$"
    ) as caught:
        rtl.process([900] * 50)
    copy = pickle.loads(pickle.dumps(caught.value))  # as it comes back from a worker process
    assert (copy.sample, copy.stage, copy.model, copy.rtl) == (1, "trackers", 504, 508)


class Faulty(wiring.Component):
    """Says `noisy` for code 1, and hangs on code 2."""

    def __init__(self):
        super().__init__(core_ports(CONFIG))

    def elaborate(self, platform):
        m = Module()
        with m.If(self.sample.valid):
            m.d.sync += self.result.payload.noisy.eq(self.sample.payload == 1)
        m.d.sync += self.result.valid.eq(self.sample.valid & (self.sample.payload != 2))
        m.d.comb += self.sample.ready.eq(1)
        return m


@pytest.mark.slow
def test_without_probes_a_mismatch_names_the_field_and_lead(engine):
    rtl = Simulator(Faulty(), CONFIG, engine=engine, channels=2, check=True)
    rtl.process([0, 0, 0])
    with pytest.raises(Mismatch, match=r"sample 2 of lead 1, in result\.noisy: model 0, RTL 1"):
        rtl.process([0, 0, 1, 1])


@pytest.mark.slow
def test_a_hung_core_is_reported(engine):
    with pytest.raises(RuntimeError, match="the core hangs"):
        Simulator(Faulty(), CONFIG, engine=engine).process([0, 2])


@pytest.mark.slow
def test_waveforms_show_the_stages(engine, tmp_path):
    verify([1000, 1200, 1200], CONFIG, engine=engine, vcd=tmp_path / "core.vcd")
    with (tmp_path / "core.vcd").open("rb") as file:
        tokens = list(tokenize(file))
    scopes = {token.data.ident for token in tokens if token.kind is TokenKind.SCOPE}
    assert scopes >= set(CONFIG.stages)
    (high,) = {
        t.data.id_code for t in tokens if t.kind is TokenKind.VAR and t.data.reference == "high"
    }
    changes = [t.data for t in tokens if t.kind is TokenKind.CHANGE_VECTOR]
    assert [change.value for change in changes if change.id_code == high][-3:] == [1000, 1004, 1008]


@pytest.mark.slow
def test_a_closed_simulator_refuses(engine):
    with simulator(CONFIG, engine=engine) as rtl:
        pass
    rtl.close()
    with pytest.raises(ValueError, match="closed"):
        rtl.process([0])


def test_refusals(tmp_path):
    with pytest.raises(ValueError, match="unknown simulation engine 'icarus'"):
        simulator(engine="icarus")
    with pytest.raises(ValueError, match="sample 1 is 2048"):
        verify([0, 2048])
    for path in (tmp_path, tmp_path / "missing" / "core.vcd"):
        with pytest.raises(OSError, match="cannot write a waveform"):
            simulator(vcd=path)

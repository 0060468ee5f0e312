import numpy as np
import pytest
from amaranth import ClockDomain, Cover, Fragment, Module, Signal
from amaranth.sim import Simulator

from mamemi.golden import Config
from mamemi.hdl import ARCHITECTURES, QRSDetector
from mamemi.hdl.trackers import Trackers
from tests.formal import prover
from tests.formal.invariants import add_invariants
from tests.formal.monitor import Monitor
from tests.profiles import BY_RULES
from tests.support import require

SMALLEST = {"fs": 100, "bits": 8, "gain": 64}
LARGEST = {"fs": 1000, "bits": 24, "signed": True, "gain": 200}
PROVED = {
    "default": ({}, {}),
    "smallest-ff": (SMALLEST, {"delay_line": "ff"}),
    "largest": (LARGEST, {}),
    "dropped-bits-axis": ({"fs": 250, "bits": 16, "signed": True, "gain": 6000}, {"axis": True}),
    "compact": ({}, {"arch": "compact"}),
    "compact-12-axis": (LARGEST, {"arch": "compact", "channels": 12, "axis": True}),
}


@pytest.fixture
def folder(tmp_path):
    require(prover.available(), "Yosys and Yices")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("case", PROVED)
@pytest.mark.parametrize("profile", BY_RULES)
def test_every_claim_holds_for_ever(profile, case, folder):
    facts, shape = PROVED[case]
    monitor = Monitor(Config(profile=profile, **facts), **shape)
    add_invariants(monitor)
    # The solver would take many minutes over long windows.
    if profile == "robust" and max(monitor.config.constants.windows) > 10:
        monitor.claims = {k: v for k, v in monitor.claims.items() if not k.startswith("smooth")}
    assert prover.unproved(monitor, folder) == set()


@pytest.mark.slow
@pytest.mark.parametrize(("facts", "axis"), [({}, False), (SMALLEST, False), (LARGEST, True)])
def test_every_claim_holds_for_the_network(facts, axis, folder):
    monitor = Monitor(Config(profile="neural", **facts), arch="compact", axis=axis)
    add_invariants(monitor)
    assert prover.unproved(monitor, folder) == set()


@pytest.mark.parametrize("profile", BY_RULES)
def test_the_search_for_narrowings_finds_the_trackers(profile):
    monitor = Monitor(Config(profile=profile))
    Fragment.get(monitor.module, None)  # or Amaranth warns that it was never used
    claims = monitor.claims
    assert {"trackers.high does not overflow", "trackers.low does not overflow"} <= claims.keys()


@pytest.mark.slow
@pytest.mark.parametrize("arch", ARCHITECTURES)
@pytest.mark.parametrize("profile", BY_RULES)
def test_every_claim_applies_and_every_cover_is_reached(profile, arch, capsys):
    """The proofs assume nothing, so only a claim whose condition never holds is vacuous."""
    config = Config(profile=profile, **SMALLEST)
    monitor = Monitor(config, arch=arch, axis=True)
    add_invariants(monitor)
    covers = monitor.covers | {name: when for name, (when, _) in monitor.claims.items()}
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.monitored = monitor.module
    seen = Signal(len(covers), reset_less=True)
    for (name, condition), bit in zip(covers.items(), seen, strict=True):
        with m.If(condition & ~bit):
            m.d.sync += [Cover(1, f"[{name}]"), bit.eq(1)]

    async def drive(ctx):
        for codes in _witnesses(config):
            ctx.set(domain.rst, 1)
            await ctx.tick()
            ctx.set(domain.rst, 0)
            for code in codes:
                await _offer(ctx, monitor, int(code))
                if ctx.get(seen.all()):
                    return

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
    hits = capsys.readouterr().out
    assert [name for name in covers if f"[{name}]" not in hits] == []


def _witnesses(config):
    """Spikes as fast as beats may come, both rails, noise, and a long silence after a beat."""
    spikes = np.full(8 * config.constants.refractory, 128)
    for offset, code in enumerate((170, 230, 170)):
        spikes[10 + offset :: config.constants.refractory + (config.profile == "robust")] = code
    yield spikes
    # Intervals that are longer than the usual one, by a little and by a lot.
    yield np.concatenate(
        [np.pad(spikes[:20], (0, rest), "edge") for rest in (40, 50, 60, 80, 100, 0)]
    )
    yield from ([rail] * 20 for rail in (config.code_min, config.code_max))
    yield np.random.default_rng(1).integers(config.code_min, config.code_max, 200)
    yield np.pad(spikes[: 2 * config.constants.refractory], (0, 2**config.rr_bits + 50), "edge")


async def _offer(ctx, monitor, code):
    """Send a sample. Each beat is left waiting for a while, so that the core backs up."""
    core, stalls = monitor.core, 20
    while True:
        stall = stalls > 0 and ctx.get(core.result.valid & core.result.payload.beat)
        stalls -= stall
        ctx.set(monitor.free, code | 1 << 8 | (not stall) << 9)
        _, _, taken = await ctx.tick().sample(monitor.accepted)
        if taken:
            return


# Each fault overrides one of the core's own assignments.
FAULTS = {
    "result stays valid until taken": lambda core, toggle: core.result.valid.eq(toggle),
    "result stays the same until taken": lambda core, toggle: core.result.payload.rr.eq(toggle),
    "no result is repeated": lambda core, toggle: core.result.valid.eq(1),
    "no result is lost": lambda core, toggle: core.result.valid.eq(0),
    "it is ready unless it is stalled": lambda core, toggle: core.sample.ready.eq(0),
    "beats are a refractory period apart": lambda core, toggle: core.result.payload.beat.eq(1),
}


@pytest.mark.slow
@pytest.mark.parametrize("claim", FAULTS)
def test_a_broken_core_is_refuted(claim, folder, monkeypatch):
    elaborate = QRSDetector.elaborate

    def broken(core, platform):
        m, toggle = elaborate(core, platform), Signal()
        m.d.sync += toggle.eq(~toggle)
        m.d.comb += FAULTS[claim](core, toggle)
        return m

    monkeypatch.setattr(QRSDetector, "elaborate", broken)
    monitor = Monitor(Config(profile="paper-lite", **SMALLEST))
    monitor.claims = {claim: monitor.claims[claim]}
    assert prover.refuted(monitor, folder, clocks=12) == {claim}


@pytest.mark.slow
def test_a_tracker_that_steps_too_far_is_refuted(folder, monkeypatch):
    construct = Trackers.__init__

    def broken(trackers, config):
        construct(trackers, config)
        trackers._attack += 1 << config.constants.unit_bits

    monkeypatch.setattr(Trackers, "__init__", broken)
    monitor = Monitor(Config(profile="paper-lite"))
    assert "trackers.high does not overflow" in prover.refuted(monitor, folder, clocks=4)


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
def test_a_refractory_period_that_is_longer_cannot_be_proved(profile, folder, monkeypatch):
    config = Config(profile=profile, **SMALLEST)
    refractory = Monitor._refractory

    def longer(monitor):
        period = config.constants.refractory + 1 + (profile == "robust")
        monkeypatch.setattr(type(config.constants), "refractory", property(lambda _: period))
        refractory(monitor)

    monkeypatch.setattr(Monitor, "_refractory", longer)
    monitor = Monitor(config)
    add_invariants(monitor)
    assert any("wait" in claim for claim in prover.unproved(monitor, folder))

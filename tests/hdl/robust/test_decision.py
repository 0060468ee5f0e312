import numpy as np
import pytest
from amaranth import unsigned
from amaranth.lib.data import StructLayout
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.golden.scale import unscale
from mamemi.hdl.robust import Decision
from tests.golden.robust.pinned import pinned
from tests.golden.robust.test_decision import CONFIG, WORKED, model, peak_trains, spread, train
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs


def check(w, background, config=CONFIG, **options):
    bits = config.constants.height_bits
    stage = Decision(
        config, StructLayout({"w": unsigned(bits), "valley": 1, "sum": unsigned(bits + 2)})
    )
    payloads = [
        {"w": abs(a), "valley": a < 0, "sum": b}
        for a, b in zip(w.tolist(), background.tolist(), strict=True)
    ]
    expected = model(w, background, config)
    expected["amplitude"] = unscale(np.array(expected["amplitude"]), config).tolist()
    assert run_stage(stage, payloads, **options) == expected


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    peaks, background, _ = WORKED[case]
    check(*spread(peaks, background), clocks=1)


@pytest.mark.parametrize(
    "peaks",
    [
        {20: 300, 25: 800, 100: 500, 1500: 90},
        train([4, 3, 0, 10, 10, 0, 0]),
        train([0, 9, 0, 9], height=200),
        train([9, 0, 8, 0], spacing=135),
        train([0] * 30, spacing=24),
        train([0] * 20, spacing=150),
        {20 + 40 * n: w for n, w in enumerate([400] * 9 + [4000] * 30 + [170] * 20 + [30] * 9)},
    ],
    ids=[
        "fields",
        "clutter",
        "low peaks",
        "pace in noise",
        "fastest pace",
        "slowest pace",
        "floor",
    ],
)
def test_longer_trains(peaks):
    check(*spread(peaks), clocks=1)


@pytest.mark.parametrize("settings", [{"pause": 1.5}, {"pause": 5}, {"min_qrs": 0.4}], ids=str)
def test_settings(settings):
    peaks = {20: 800, 100: 160, 170: 161, 319: 800, 470: 800, 970: 50, 1600: 300}
    check(*spread(peaks), pinned(fs=100, **settings), clocks=1)


def test_peaks_without_a_direction_point_up():
    stage = Decision(CONFIG, StructLayout({"w": 12, "sum": 14}))
    w, background = spread({20: 300, 25: 301, 100: 500})
    results = run_stage(stage, [{"w": height} for height in w.tolist()], clocks=1)
    assert results["beat"] == model(w, background)["beat"]


@pytest.mark.slow
@settings(max_examples=12)
@given(configs(["robust"], rates=(100, 128, 256.5)), seeds, st.data())
def test_against_the_model(config, seed, data):
    check(*data.draw(peak_trains(config)), config, seed=seed)

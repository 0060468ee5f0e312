import numpy as np
import pytest
from amaranth import unsigned
from amaranth.lib.data import StructLayout
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.golden.scale import unscale
from mamemi.hdl.robust import Decision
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
    ],
    ids=["fields", "clutter", "low peaks", "pace in noise", "fastest pace", "slowest pace"],
)
def test_longer_trains(peaks):
    check(*spread(peaks), clocks=1)


@pytest.mark.parametrize("height", [183, 184])
def test_a_low_beat_halves_the_noise(height):
    w, background = spread({20: 800, 55: 399, 60: 399, 80: height})
    background[:70] = 4000
    check(w, background, clocks=1)


def test_peaks_without_a_direction_point_up():
    stage = Decision(CONFIG, StructLayout({"w": 12, "sum": 14}))
    w, background = spread({20: 300, 25: 301, 100: 500})
    results = run_stage(stage, [{"w": height} for height in w.tolist()], clocks=1)
    assert results["beat"] == model(w, background)["beat"]


@settings(max_examples=12)
@given(configs(["robust"], rates=(100, 128, 256.5)), seeds, st.data())
def test_against_the_model(config, seed, data):
    check(*data.draw(peak_trains(config)), config, seed=seed)

import pytest
from amaranth import signed, unsigned
from hypothesis import given, settings
from hypothesis import strategies as st

from mamemi.golden.robust import background, limiter, smooth, spikes, trackers, triangle
from mamemi.golden.scale import scale
from mamemi.hdl.robust import Background, Blanker, Limiter, Smooth, Spikes, Trackers, Triangle
from tests.golden.robust.test_stages import (
    BACKGROUND,
    DEFAULT,
    LIMITER,
    MEDIAN,
    SMOOTH,
    SPIKES,
    TRACKERS,
    TRIANGLE,
    run,
)
from tests.hdl.compact.stimuli import pulses
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs, steps

robust = configs(["robust"])


@pytest.mark.parametrize("case", SMOOTH)
def test_smooth_worked(case):
    x, y = SMOOTH[case]
    assert run_stage(Smooth(DEFAULT), x, clocks=2)[""] == y


@given(robust, seeds, st.data())
def test_smooth_against_the_model(config, seed, data):
    top, long = 2**config.constants.unit_bits - 1, sum(config.constants.windows)
    rails = data.draw(st.permutations([0, top]))
    x = [rails[0]] * long + [rails[1]] * long + data.draw(steps(0, top))
    assert run_stage(Smooth(config), x, seed=seed)[""] == run(smooth.Smooth(config), x)


def tracked(x, bits, config, **options):
    out = run_stage(
        Trackers(signed(bits), attack_shift=config.constants.attack_shift), x, **options
    )
    assert out["x"] == x
    return [out["max"], out["min"]]


@pytest.mark.parametrize("case", TRACKERS)
def test_trackers_worked(case):
    x, *tracks = TRACKERS[case]
    assert tracked(x, 12, DEFAULT, clocks=1) == tracks


@given(robust, st.integers(8, 31), seeds, st.data())
def test_trackers_against_the_model(config, bits, seed, data):
    x = data.draw(steps(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1))
    assert tracked(x, bits, config, seed=seed) == run(trackers.Trackers(config), x)


@pytest.mark.parametrize("case", SPIKES)
def test_spikes_worked(case):
    x, y = SPIKES[case]
    assert run_stage(Blanker(DEFAULT), x, clocks=1)[""] == y


@settings(max_examples=15)
@given(configs(["robust"], rates=(250, 360, 500, 700, 1000)), seeds)
def test_spikes_against_the_model(config, seed):
    x = scale(pulses(config, 1, seed), config).tolist()
    assert run_stage(Blanker(config), x, seed=seed)[""] == run(spikes.Spikes(config), x)


@pytest.mark.parametrize("case", MEDIAN)
def test_median_worked(case):
    x, y = MEDIAN[case]
    assert run_stage(Spikes(unsigned(10), width=2), x, clocks=1)[""] == y


@given(st.integers(1, 2), seeds, steps(0, 255, longest=3))
def test_the_median_is_of_its_output_and_two_samples(width, seed, x):
    y = x[:width]
    for before, now in zip(x, x[width:], strict=False):
        y.append(sorted((y[-1], before, now))[1])
    assert run_stage(Spikes(unsigned(8), width=width), x, seed=seed)[""] == y


@pytest.mark.parametrize("case", TRIANGLE)
def test_triangle_worked(case):
    n, g = TRIANGLE[case]
    assert run_stage(Triangle(signed(8), beta=2), n, clocks=1)[""] == g


@given(st.integers(2, 5), st.sampled_from(["bram", "ff"]), seeds, steps(-128, 127))
def test_triangle_against_the_model(beta, delay_line, seed, n):
    out = run_stage(Triangle(signed(8), beta=beta, delay_line=delay_line), n, seed=seed)
    assert out[""] == run(triangle.Triangle(beta), n)


def test_limiter_worked():
    out = run_stage(Limiter(signed(11), bits=4), list(LIMITER), clocks=0)
    assert out[""] == list(LIMITER.values())


@pytest.mark.parametrize("width", [5, 6, 8])
def test_limiter_against_the_model_for_every_input(width):
    n = list(range(-(2 ** (width - 1)), 2 ** (width - 1)))
    out = run_stage(Limiter(signed(width), bits=4), n, seed=width)
    assert out[""] == run(lambda n: limiter.limiter(n, 4), n)
    out = run_stage(Limiter(signed(width), bits=4, three_quarters=True), n, seed=width)
    assert out[""] == run(lambda n: limiter.limiter(limiter.three_quarters(n), 4), n)


def summed(w, config, **options):
    out = run_stage(Background(config, unsigned(config.constants.height_bits)), w, **options)
    assert out["w"] == w
    return out["sum"]


@pytest.mark.parametrize("case", BACKGROUND)
def test_background_worked(case):
    w, sums = BACKGROUND[case]
    assert summed(w, DEFAULT, clocks=0) == sums


@given(robust, seeds, st.data())
def test_background_against_the_model(config, seed, data):
    w = (
        data.draw(steps(0, 2**config.constants.height_bits - 1))
        + [0] * 2 * config.constants.leak_period
    )
    assert summed(w, config, seed=seed) == run(background.Background(config), w)

"""The whole board top, at its pins."""

import numpy as np
import pytest

from mamemi.boards.protocol import PAD, SUBMIT, encode_samples
from mamemi.boards.sources import demo_codes
from mamemi.golden import Config
from tests.boards.support import ADC, assert_equals_model, greet, make_board, talk
from tests.profiles import BY_RULES
from tests.support import real_codes

pytestmark = pytest.mark.slow

# tests/cli/test_stream.py has a `neural` board.
WIDE = Config(profile="paper-lite", fs=500, bits=24, signed=True, gain=20971.5)


def play(board, codes):
    hello, decoder, early = greet(board)
    assert hello == board.hello and not early
    return decoder.feed(talk(board, encode_samples(codes, hello)))


@pytest.mark.parametrize(
    ("config", "arch"),
    [*((Config(profile=profile), "parallel") for profile in BY_RULES), (Config(), "compact")],
    ids=lambda value: getattr(value, "profile", value),
)
def test_serial_gives_the_models_results_and_a_flash_for_each_beat(config, arch):
    board = make_board(config=config, arch=arch)
    # A flat line after the ECG, in which a profile may lose the signal.
    codes = np.pad(real_codes(config, 8), (0, 5 * config.fs), mode="edge")
    frames = play(board, codes)
    assert_equals_model(frames, config, codes)
    assert board.flashes == frames["beat"].sum() >= 10


def test_wide_signed_codes_at_25_mhz():
    board = make_board(config=WIDE, clock=25_000_000, baud=1_000_000)
    codes = real_codes(WIDE, 2)
    codes[600:610], codes[610:620] = WIDE.code_min, WIDE.code_max
    frames = play(board, codes)
    assert_equals_model(frames, WIDE, codes)
    assert frames["amplitude"].max() > 1 << 16


@pytest.mark.parametrize("arch", ["parallel", "compact"])
@pytest.mark.parametrize("skew", [0.975, 1.025])
def test_a_fast_or_slow_host_is_understood_and_does_not_overrun(arch, skew):
    codes = real_codes(Config(), 2)
    assert_equals_model(play(make_board(arch=arch, skew=skew), codes), Config(), codes)


@pytest.mark.parametrize("arch", ["parallel", "compact"])
def test_a_reset_at_any_moment_leaves_nothing_of_the_last_recording(arch):
    board, codes = make_board(arch=arch), real_codes(Config(), 2)
    sample = encode_samples(codes[125:126], board.hello)
    for cut in range(len(sample)):
        for clocks in range(0, board.byte_clocks, 17):
            board.run(sample[:cut], cut * board.byte_clocks + clocks)
            assert greet(board)[0] == board.hello
    for part in (codes[300:], codes):
        assert_equals_model(play(board, part), Config(), part)


def test_a_serial_board_says_nothing_unasked():
    assert talk(make_board(), bytes([PAD, 0x80, 0xC3]), 100) == b""


@pytest.mark.parametrize("hasty", [bytes([7, 7, SUBMIT]), bytes([SUBMIT])])
def test_a_host_that_does_not_wait_sets_overrun_until_reset(hasty):
    board, codes = make_board(), real_codes(Config(), 0.1)
    hello, decoder, _ = greet(board)
    polite = encode_samples(codes, hello)
    frames = decoder.feed(talk(board, polite + 2 * hasty + bytes([PAD] * 20) + polite))
    assert not frames["overrun"][: len(codes)].any()
    assert frames["overrun"][len(codes) + 1 :].all() and len(frames) > 2 * len(codes)
    assert_equals_model(play(board, codes), Config(), codes)


def listen(board, seconds):
    _, decoder, early = greet(board)
    return decoder.feed(early + board.run(b"", round(seconds * board.clock)))


def test_the_converter_is_read_360_times_in_12_million_clocks():
    codes = real_codes(ADC, 2)
    codes[:4] = [0, 4095, 0xAAA, 0x555]
    board = make_board("adc", arch="compact", clock=12_000_000, baud=1_000_000, codes=codes)
    frames = listen(board, 1)
    assert len(frames) == 360
    assert_equals_model(frames, ADC, codes[:360])


def test_a_missing_converter_is_flagged():
    assert listen(make_board("adc"), 0.01)["no_converter"].tolist() == [True] * 4


def test_the_demo_blinks_with_no_host_and_reports_to_one():
    board = make_board("demo")
    board.run(b"", 3 * board.clock)
    assert board.flashes == 3
    frames = listen(board, 2)
    assert_equals_model(frames, Config(), np.resize(demo_codes(Config()), 720))

"""How several leads reach a core that fuses them. What it makes of them has tests of its own."""

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, detect, find_beats, to_codes
from mamemi.golden.feed import Feed


def two_leads(fs=360, seconds=12):
    ecg = synthetic_ecg(seconds, fs)
    return np.column_stack([ecg.signal + 300, -0.7 * ecg.signal - 40]), ecg.beats


def fed(signal, fs=360):
    """The codes that the core gets, without those that flush it, and their places in the signal."""
    feed = Feed(signal, fs, "robust")
    blocks = [block for block in feed.run(feed.start(Model)) if block.start < block.stop]
    at = np.concatenate([block.start + np.arange(len(block.codes)) for block in blocks])
    return np.concatenate([block.codes for block in blocks]), feed.positions(at), feed


@pytest.mark.parametrize("fs", [60, 360, 2500])
def test_a_lead_is_at_the_rail_exactly_while_it_alone_is_missing(fs):
    signal, _ = two_leads(fs)
    signal[: 2 * fs, 0] = signal[5 * fs : 6 * fs, 1] = signal[11 * fs :, 1] = np.nan
    codes, at, feed = fed(signal, fs)
    off = codes == feed.config.code_min
    assert np.array_equal(off, np.isnan(signal[at.clip(max=len(signal) - 1)]))
    assert abs(codes[~off]).max() < 3 * feed.config.gain, "each lead loses its own offset"
    assert not len(feed.gaps)


def test_a_dropout_and_a_short_gap_in_every_lead_are_bridged():
    signal, _ = two_leads()
    signal[500:503, 0] = signal[1000:1050] = signal[2000:2400, 0] = signal[2200:2210, 1] = np.nan
    codes, _, feed = fed(signal)
    assert np.argwhere(codes == feed.config.code_min).tolist() == [
        [t, 0] for t in range(2000, 2400)
    ]
    assert feed.gaps.tolist() == [[1000, 1050], [2200, 2210]]


def test_a_long_gap_in_every_lead_holds_no_beat_and_no_interval():
    signal, truth = two_leads(seconds=20)
    signal[3000:4500] = np.nan
    beats = find_beats(signal, 360)
    assert beats.gaps.tolist() == [[3000, 4500]]
    assert not ((beats.index >= 3000) & (beats.index < 4500)).any()
    assert beats.rr[np.searchsorted(beats.index, 4500)] == 0
    assert abs(beats.index[-5:] - truth[-5:]).max() <= 4


@pytest.mark.parametrize("profile", ["robust", "neural"])
def test_a_lead_that_is_missing_throughout_is_never_in_use(profile):
    signal, truth = two_leads()
    signal[:, 0] = np.nan
    beats = find_beats(signal, 360, profile=profile)
    assert abs(beats.index[-10:] - truth[-10:]).max() <= 4
    assert set(beats.leads[-10:].tolist()) == {0b10}
    assert np.array_equal(detect(signal, 360, profile=profile), beats.index)


@pytest.mark.parametrize("signal", [np.zeros((0, 2)), np.full((500, 12), np.nan), np.ones((2, 2))])
def test_leads_with_nothing_in_them_have_no_beats(signal):
    assert len(detect(signal, 360)) == len(find_beats(signal, 360).leads) == 0


def test_the_model_takes_columns_or_whole_rounds_in_any_pieces():
    config = Config()
    codes = to_codes(two_leads()[0], config)
    whole = Model(config, channels=2, fuse=True).process(codes)
    model = Model(config, channels=2, fuse=True)
    pieces = [model.process(piece.ravel()) for piece in np.split(codes, [0, 1, 777])]
    assert whole.beat.sum() > 10
    for name in ("beat", "rr", "leads"):
        assert np.array_equal(
            np.concatenate([getattr(p, name) for p in pieces]), getattr(whole, name)
        )


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: detect(np.zeros((99, 2)), 360, profile="paper"), "paper profile cannot fuse"),
        (lambda: Model(channels=2), "need fuse=True, or a Model for each"),
        (lambda: Model(fuse=True), "give 2 to 12 channels"),
        (lambda: Model(channels=13, fuse=True), "from 1 to 12, not 13"),
        (lambda: Model(channels=2, fuse=True).process([1, 2, 3]), "samples by 2 leads"),
        (lambda: Model(channels=2, fuse=True).process([[1, 2, 3]]), "samples by 2 leads"),
        (lambda: Model(channels=2, fuse=True).process([[1, 2], [3, -4]]), "1 of lead 1 is -4"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()

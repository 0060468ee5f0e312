import io

import numpy as np
import pytest

from mamemi.ecg.panels import CAPTIONS, aligned, stage_panels
from mamemi.ecg.plot import plot_stages
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import PROFILES, Config, Model
from mamemi.golden.millivolts import to_codes


@pytest.mark.parametrize("profile", [profile for profile in PROFILES if profile != "neural"])
def test_shows_the_stages_and_the_beats_within_the_span(profile):
    config, ecg = Config(profile=profile), synthetic_ecg(rate=60, variability=0)
    signals = Model(config).process(to_codes(ecg.signal, config), signals=True).signals
    figure = plot_stages(ecg.signal, 360, signals, ecg.beats, span=(2, 5))
    panels = {axes.get_title("left"): axes.lines for axes in figure.axes}
    hidden = ("scale", "limiter", "peaks", "unify")
    assert list(panels)[1:] == [stage for stage in config.stages if stage not in hidden]
    assert panels["input"][-1].get_xdata() == pytest.approx([2.6, 3.6, 4.6])
    assert np.array_equal(panels["highpass"][-1].get_ydata(), signals["highpass"][720:1800])
    assert panels["decision"][-1].get_label() == "threshold"


def test_a_networks_score_meets_its_threshold_at_the_beats():
    config, ecg = Config(profile="neural"), synthetic_ecg(rate=60, variability=0)
    signals = Model(config).process(to_codes(ecg.signal, config), signals=True).signals
    figure = plot_stages(ecg.signal, 360, aligned(signals, config), ecg.beats, span=(2, 3))
    assert [axes.get_title("left") for axes in figure.axes] == ["input", "smooth", "network"]
    *_, score, threshold = figure.axes[-1].lines
    above = score.get_xdata()[score.get_ydata() > threshold.get_ydata()]
    assert above.mean() == pytest.approx(2.6, abs=0.04)


@pytest.mark.parametrize("profile", PROFILES)
def test_every_panel_has_a_caption(profile):
    signals = Model(Config(profile=profile, fs=1000)).process([0], signals=True).signals
    assert set(stage_panels(signals)) <= set(CAPTIONS)


def test_draws_an_empty_signal_and_any_title():
    picture = io.BytesIO()
    plot_stages([], 360, {"new": []}, [], title=r"$\nonsense$").savefig(picture, format="png")
    assert picture.getvalue().startswith(b"\x89PNG")


def test_the_threshold_is_drawn_over_the_peaks_that_meet_it():
    signals = {name: name for name in ("unify", "background", "decision.threshold")}
    assert stage_panels(signals) == {
        "background": {"": "background"},
        "decision": {"": "unify", "threshold": "decision.threshold"},
    }

"""The report, as headless Chromium shows it with no network."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from mamemi.cli.report import export_command
from mamemi.ecg import Recording
from mamemi.ecg.readers.source import Adc
from mamemi.ecg.report import page as report_page
from mamemi.ecg.sizing import core_for
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import PROFILES, Config, Model
from tests.cli.records import write_record
from tests.rhythms import eventful
from tests.support import require

QUIET = "background-networking", "component-update", "sync", "gpu", "quic"
MARKUP = "<img src=x onerror=alert(1)><!--$data &amp;"
INKED = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
    .filter((value, i, all) => i % 4 == 3 && value > 128 && all[i - 3] < 64).length"""


@pytest.fixture(autouse=True)
def in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    require(found, "chromium")
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET)]
        yield playwright.chromium.launch(executable_path=found, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Opens report.html. Any request, dialog or script error fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    page, url, faults = context.new_page(), (tmp_path / "report.html").as_uri(), []
    for event in ("pageerror", "dialog"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url == url or faults.append(request.url))

    def open_page():
        page.goto(url)
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert not faults


def view(page):
    """The seconds shown, once they are drawn."""
    page.wait_for_selector("body[data-ready]")
    return [float(page.get_attribute("#view", f"data-{end}")) for end in ("from", "to")]


def drag(page, plot, start, stop):
    box = plot.bounding_box()
    page.mouse.move(box["x"] + start * box["width"], box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] + stop * box["width"], box["y"] + 30, steps=2)
    page.mouse.up()


@pytest.mark.slow
def test_errors_are_listed_and_every_plot_follows(mamemi, show, tmp_path):
    ecg = write_record(tmp_path, 120, beats=lambda b: np.insert(np.delete(b, 100), 21, b[20] + 90))
    assert "1 missed, 1 false (whole protocol" in mamemi("report", "rec")[0]
    page = show()
    assert view(page) == [0, 10]
    canvases = page.locator("#panels canvas").all()
    assert all(canvas.evaluate(INKED) > 200 for canvas in canvases)
    headings = " ".join(page.locator("#panels h2").all_text_contents())
    assert all(name in headings for name in ("ECG", "trackers", "highpass", "threshold"))

    def pictures():
        return [canvas.evaluate("canvas => canvas.toDataURL()") for canvas in canvases]

    errors = [("missed", ecg.beats[20] + 90), ("false", ecg.beats[100])]
    for button, (kind, at) in zip(page.locator("#errors button").all(), errors, strict=True):
        before = pictures()
        assert button.text_content().endswith(kind)
        button.click()
        assert np.mean(view(page)) == pytest.approx(at / 250, abs=0.02)
        assert not set(before) & set(pictures())

    page.click("#all")
    drag(page, page.locator("#panels .u-over").nth(1), 0.25, 0.5)
    assert view(page) == pytest.approx([30, 60], abs=0.5)
    page.keyboard.press("ArrowRight")
    assert view(page) == pytest.approx([45, 75], abs=0.5)
    drag(page, page.locator("#overview .u-over"), 0.1, 0.2)
    assert view(page) == pytest.approx([12, 24], abs=0.5)
    page.click("#overview .u-over")
    assert view(page) == pytest.approx([54, 66], abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
def test_the_page_holds_the_true_samples(profile, mamemi, show):
    signal = np.rint(200 * synthetic_ecg(25, 360).signal) / 200
    signal[8000:8500] = np.nan
    np.save("gap.npy", signal)
    mamemi("report", "gap.npy", "--fs", 360, "--unit", "mV", "--profile", profile)
    page = show()
    ecg, threshold = page.evaluate(
        """async () => {
            const data = await loadData();
            const { traces } = data;
            await loadTiles(data, 0, 25);
            return [traces[0], traces.at(-1)].map((trace) =>
                columns([trace], 0, 25, 9000)[1].filter((_, i) => i % 2).slice(0, 9000));
        }"""
    )
    np.testing.assert_allclose(np.array(ecg, float), signal, atol=1e-6)
    model = Model(Config(profile=profile, bits=24, signed=True))
    stages = model.process(np.rint(200 * signal[:8000]).astype(int), signals=True).signals
    lag = model.config.latency if profile == "neural" else 0  # to the beat that it decides on
    assert threshold[: 8000 - lag] == stages["decision.threshold"][lag:].tolist()
    assert "0:22.22gap, 1.4 s" in page.locator("#stretches button").all_text_contents()
    assert page.is_hidden("#errors")


@pytest.mark.slow
def test_names_stay_text(mamemi, show, tmp_path):
    name, channel = f"{MARKUP}.csv", f"ECG </script>{MARKUP}"
    np.savetxt(name, synthetic_ecg(5, 250).signal, header=channel.replace(";", "").replace("=", ""))
    mamemi("report", name, "--fs", 250)
    page = show()
    assert page.text_content("h1") == name
    assert page.title() == f"{name}: mamemi report"
    assert "</script><img srcx" in page.text_content("#panels h2")
    assert "</script><img srcx" in page.text_content("#notes")
    assert page.locator("img").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize("signal", [np.zeros(1), np.full(900, np.nan), np.sin(np.arange(9e3))])
def test_a_page_without_an_ecg_says_so(signal, mamemi, show):
    np.save("none.npy", signal)
    mamemi("report", "none.npy", "--fs", 2000)
    page = show()
    assert "no ECG found" in page.text_content("header .warning")
    assert page.text_content("#facts dd") == "unknown"


@pytest.mark.slow
def test_a_page_keeps_to_its_size_and_to_the_moments_asked_for(mamemi, show, tmp_path, monkeypatch):
    monkeypatch.setattr(report_page, "MAX_BYTES", 1_800_000)
    write_record(tmp_path, 1800)
    mamemi("report", "rec", "--around", 900)
    assert 1_500_000 < Path("report.html").stat().st_size < 1_800_000
    page = show()
    overview = page.locator("#overview .u-over")
    overview.click()
    assert np.mean(view(page)) == pytest.approx(900, abs=5)
    assert page.is_hidden("#outline")
    overview.click(position={"x": overview.bounding_box()["width"] * 0.9, "y": 30})
    assert f"--around {np.mean(view(page)):.0f}" in page.inner_text("#outline")
    assert page.locator("#panels canvas").first.evaluate(INKED) > 200


@pytest.mark.slow
def test_noisy_stretches_are_listed(mamemi, show):
    signal = synthetic_ecg(60, 360).signal
    signal[7200:14400] += np.convolve(
        np.random.default_rng(0).normal(0, 1.5, 7200), np.ones(20) / 20, "same"
    )
    np.save("noisy.npy", signal)
    mamemi("report", "noisy.npy", "--fs", 360, "--unit", "mV")
    page = show()
    page.locator("#stretches button", has_text="noisy").first.click()
    assert 19 < np.mean(view(page)) < 26


def test_an_overruled_rate_does_not_move_the_reference_beats(mamemi, tmp_path):
    write_record(tmp_path)
    assert " 0 missed, 0 false" in mamemi("report", "rec", "--fs", 300)[0]


def test_the_export_flags_are_the_records(mamemi, tmp_path):
    write_record(tmp_path, 5)
    flags = "--fs 250 --bits 12 --signed --gain 400"
    assert flags in mamemi("report", "rec")[0]
    assert flags in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "adc",
    [
        None,
        Adc(0.5, 4, False),
        Adc(11, 24, True),
        Adc(27503.6, 16, True),
        Adc(1e9, 32, True),
        Adc(9e3, 8, False),
    ],
)
@pytest.mark.parametrize("profile", PROFILES)
def test_the_export_flags_make_a_core(adc, profile):
    recording = Recording(signal=np.zeros(1, np.float32), fs=512.4, name="", adc=adc)
    words = shlex.split(export_command(core_for(recording, Config(profile=profile, fs=512.4))))
    fs, bits, gain = (float(words[words.index(f"--{flag}") + 1]) for flag in ("fs", "bits", "gain"))
    assert Config(profile=profile, fs=fs, bits=int(bits), gain=gain).fs == 512.4


@pytest.mark.parametrize(
    ("flags", "message"), [(["--annotator", "man"], "no .man"), (["--around", "9"], "0 to 5")]
)
def test_refusals(flags, message, mamemi, tmp_path):
    write_record(tmp_path, 5)
    assert message in mamemi("report", "rec", *flags, fails=True)
    assert not Path("report.html").exists()


@pytest.mark.slow
def test_a_networks_score_is_drawn_at_its_beats_with_the_threshold(mamemi, show):
    ecg = synthetic_ecg(10, 360, first_beat=1.2)
    np.save("ecg.npy", ecg.signal)
    mamemi("report", "ecg.npy", "--fs", 360, "--unit", "mV", "--profile", "neural")
    page = show()
    assert page.locator("#panels h2").last.text_content().startswith("network")
    score, threshold = page.evaluate(
        """async () => {
            const data = await loadData();
            await loadTiles(data, 0, 10);
            return data.traces.slice(-2).map((trace) => Array.from(trace.tiles.get(0)));
        }"""
    )
    above = np.flatnonzero(np.array(score) > threshold)
    distances = abs(above[:, None] - ecg.beats)
    assert distances.min(axis=0).max() < 0.04 * 360 and distances.min(axis=1).max() < 0.1 * 360


@pytest.mark.slow
def test_a_holter_summary_has_a_strip_for_each_kind(mamemi, show):
    np.save("day.npy", eventful())
    flags = "day.npy", "--fs", 250, "--rhythm"
    found = json.loads(mamemi("detect", *flags, "--json")[0])
    assert "--rhythm -o" in mamemi("report", *flags)[0]
    page = show()
    kinds = [figure.get_attribute("data-kind") for figure in page.locator("figure").all()]
    assert set(kinds) == {episode["kind"] for episode in found["episodes"]} | set("NSV")
    assert page.locator("[data-kind=v-run] text.V").count() >= 3
    assert f"SDNN{found['sdnn_ms']:.0f} ms" in page.text_content("#facts")
    for kind, button in (
        ("v-run", "[data-kind=v-run] button"),
        ("brady", "#episodes :text('brady')"),
    ):
        page.locator(button).first.click()
        start, stop = view(page)
        assert any(e["kind"] == kind and start < e["start_s"] < stop for e in found["episodes"])

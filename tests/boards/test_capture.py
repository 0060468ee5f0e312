import numpy as np
import pytest

from mamemi.boards.capture import Capture, check_path
from mamemi.boards.protocol import FRAME, LinkError
from mamemi.golden import Config, Model
from mamemi.golden.results import FIELDS
from tests.boards.support import model_beats
from tests.support import real_codes

CONFIG = Config()


def right_frames(codes):
    frames, results = np.zeros(len(codes), FRAME), Model(CONFIG).process(codes)
    frames["sample"] = codes
    for name in FIELDS:
        frames[name] = getattr(results, name)
    return frames


def columns(path):
    return np.loadtxt(path, delimiter=",", skiprows=2).T


@pytest.mark.parametrize("parts", [1, 7, 1800])
def test_the_file_has_every_sample_and_marks_the_r_peaks(tmp_path, parts):
    codes, path = real_codes(CONFIG, 5), tmp_path / "capture.csv"
    with Capture(CONFIG, Model(CONFIG).process, path=path) as capture:
        for frames in np.array_split(right_frames(codes), parts):
            capture.add(frames)
        # What a kill would leave.
        assert columns(path)[2].tolist() == codes[: -CONFIG.latency].tolist()
    time, millivolts, code, peak = columns(path)
    assert path.read_text().startswith("# mamemi capture 1: ")
    np.testing.assert_allclose(time, np.arange(1800) / 360, atol=1e-6)
    np.testing.assert_allclose(millivolts, (codes - 1024) / 200)
    assert code.tolist() == codes.tolist()
    assert np.flatnonzero(peak).tolist() == capture.beats == model_beats(CONFIG, codes, tail=False)


def test_samples_past_the_length_only_bring_out_its_beats(tmp_path):
    codes, path = real_codes(CONFIG, 5), tmp_path / "capture.csv"
    beats, frames = model_beats(CONFIG, codes), right_frames(codes)
    length = beats[3] + 1
    with Capture(CONFIG, Model(CONFIG).process, path=path, length=length) as capture:
        capture.add(frames[: length + CONFIG.latency - 1])
        assert not capture.complete
        capture.add(frames[length + CONFIG.latency - 1 :])
        assert capture.complete
    assert capture.beats == beats[:4]
    assert columns(path).shape == (4, length) and columns(path)[3, -1] == 1


@pytest.mark.parametrize("name", FIELDS)
def test_a_result_that_the_model_disowns_is_not_kept(name):
    frames = right_frames(real_codes(CONFIG, 5))
    frames[name][1000] = not frames[name][1000]
    capture = Capture(CONFIG, Model(CONFIG).process)
    capture.add(frames[:600])
    with pytest.raises(LinkError, match=f"differs from the model at sample 1000: its {name} is"):
        capture.add(frames[600:])
    assert capture.samples == 1000


def test_no_samples_make_no_file(tmp_path):
    with Capture(CONFIG, Model(CONFIG).process, path=tmp_path / "capture.csv"):
        pass
    assert not list(tmp_path.iterdir())


def test_an_earlier_capture_is_never_replaced_nor_csv_misnamed(tmp_path):
    (tmp_path / "old.csv").write_text("1")
    with pytest.raises(FileExistsError, match="choose another name"):
        check_path(tmp_path / "old.csv")
    with pytest.raises(ValueError, match=r"name it .*new\.csv"):
        check_path(tmp_path / "new.edf")

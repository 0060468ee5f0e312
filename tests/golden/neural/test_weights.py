import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

from mamemi.golden import Config, detect
from mamemi.golden.config.weights import MAGNITUDES, load_weights
from tests.networks import random_network
from tests.support import real_ecg

# A file of format version 1, which every release must read.
VERSION_1 = """{"format": "mamemi-weights", "format_version": 1, "threshold": 90, "doubt": 7,
"filters": [[0, 0, 0, 0, 0, 0, 1, 4, 18, 4, 1, 0, 0, 0, 0, -15]],
"layers": [{"dilation": 2, "biases": [-168], "weights": [[1, 2, 3, -4, -5, -6]]}]}"""


def test_version_2_adds_the_bits_that_the_layers_keep(tmp_path):
    (path := tmp_path / "net.json").write_text(VERSION_1)
    fine = load_weights(path)
    path.write_text(VERSION_1.replace('version": 1', 'version": 2, "step": 8, "limit": 504'))
    coarse = load_weights(path)
    assert (fine.step, fine.limit, coarse.step, coarse.limit) == (1, 2047, 8, 504)
    assert coarse.checksum != fine.checksum
    path.write_text(coarse.to_json())
    assert load_weights(path) == coarse


def test_small_names_a_shipped_network_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small").mkdir()
    assert load_weights("small").count < load_weights().count / 2
    assert Config(profile="neural", weights=Path("small")).constants.weights == load_weights(
        "small"
    )
    (tmp_path / "small").rmdir()
    (tmp_path / "small").write_text(VERSION_1)
    assert load_weights("small").count == 23


def test_reads_version_1(tmp_path):
    (path := tmp_path / "net.json").write_text(VERSION_1)
    weights = load_weights(path)
    assert weights.filters[0][8:] == (18, 4, 1, 0, 0, 0, 0, -15)
    assert weights.layers[0].weights == ((1, 2, 3, -4, -5, -6),)
    assert (weights.layers[0].dilation, weights.layers[0].biases) == (2, (-168,))
    assert (weights.threshold, weights.doubt, weights.count, str(weights)) == (90, 7, 23, str(path))
    # Boards and captures carry the checksum, so it may never change either.
    assert weights.checksum == 0x722F86CE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_back_what_was_written(encoding, tmp_path):
    weights = random_network(7, (3, 1, 2))
    text = weights.to_json('a "note" in Ελληνικά').replace("\n", "\r\n")
    (tmp_path / "net.json").write_bytes(text.encode(encoding))
    assert load_weights(tmp_path / "net.json") == weights


def test_every_weight_is_a_sum_of_two_signed_powers_of_two():
    terms = [0, *(sign << shift for shift in range(5) for sign in (1, -1))]
    assert set(MAGNITUDES) <= {a + b for a in terms for b in terms}


def test_own_weights_are_used(tmp_path):
    (path := tmp_path / "deaf.json").write_text(
        replace(load_weights(), threshold=2000, doubt=0).to_json()
    )
    signal = real_ecg()[:3600]
    assert len(detect(signal, 360, profile="neural")) > 10
    assert len(detect(signal, 360, profile="neural", weights=path)) == 0
    assert load_weights(path).checksum != load_weights().checksum


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("18", "12", r"filters\[0\]\[8\] is 12, but a weight is a whole number from 0 to 10 or"),
        ("18", "18.0", r"filters\[0\]\[8\] is 18.0"),
        ("18", "true", r"filters\[0\]\[8\] is True"),
        ("18", "NaN", r"filters\[0\]\[8\] is nan"),
        ("18, ", "", r"filters\[0\] must have 16 weights, not 15"),
        ("-5, ", "", r"layers\[0\].weights\[0\] must have 6 weights, not 5"),
        ("[[1, 2, 3, -4, -5, -6]]", "[1]", r"layers\[0\].weights\[0\] must be a list"),
        ("-168", "-169", r"layers\[0\].biases\[0\] must be a whole number from -168 to 168"),
        ("-168", "1, 2", r"layers\[0\].biases must have 1, not 2"),
        ('"dilation": 2', '"dilation": 0', "dilation must be a whole number from 1"),
        ('"dilation": 2', '"dilation": 32', "the frames that the layers span"),
        ('"dilation": 2', '"stride": 2', r"layers\[0\] has no 'dilation'"),
        ('"doubt": 7', '"doubt": 91', "doubt must be a whole number from 0 to 90"),
        ('"doubt": 7', '"doubt": 7, "doubt": 8', "'doubt' is given twice"),
        ('"doubt": 7', '"doubt": 7, "treshold": 8', "unknown key 'treshold'"),
        ("90", '"90"', "threshold must be a whole number"),
        ('version": 1', 'version": 3', "format_version is 3, and this release reads 1 and 2"),
        ('version": 1', 'version": 2', "has no 'step'"),
        ('version": 1', 'version": 1, "step": 8', "unknown key 'step'"),
        ('version": 1', 'version": 2, "step": 8, "limit": 500', "so must limit . step"),
        ('version": 1', 'version": 2, "step": 3, "limit": 61', "step must be a power of two"),
        ('version": 1', 'version": 2, "step": 8, "limit": 4088', "limit must be a whole number"),
        ("mamemi-weights", "other", 'does not say "format"'),
        ("]]}]}", "]", "it is not JSON"),
    ],
)
def test_a_bad_file_is_refused(old, new, message, tmp_path):
    (path := tmp_path / "net.json").write_text(VERSION_1.replace(old, new))
    with pytest.raises(ValueError, match=f"net.json is not a usable weights file: .*{message}"):
        Config(profile="neural", weights=path)


@pytest.mark.parametrize(
    "content",
    [b"", pickle.dumps(json.loads(VERSION_1)), b"[" * 100_000, b" " * 2_000_000, b"[1]"],
    ids=["empty", "pickle", "nested", "large", "list"],
)
def test_other_files_are_refused(content, tmp_path):
    (path := tmp_path / "net").write_bytes(content)
    with pytest.raises(ValueError, match="not a usable weights file"):
        load_weights(path)


def test_other_refusals(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read the weights in .*absent"):
        load_weights(tmp_path / "absent")
    with pytest.raises(ValueError, match="must be the path of a weights file, not 3"):
        load_weights(3)
    with pytest.raises(ValueError, match="robust profile takes no weights"):
        Config(weights=load_weights())
    with pytest.raises(ValueError, match="number of filters"):
        random_network(13, (1,))
    with pytest.raises(ValueError, match="number of layers"):
        random_network(2, (1,) * 8)


def test_the_largest_possible_sum_is_exact_in_a_float():
    worst = random_network(12, (1, 1), choices=[18])
    assert 36 * 18 * 2047 + 168 * 16 <= worst.largest_sum < 2**24

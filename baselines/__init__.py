"""Other people's detectors, written from their papers, for comparison.

Each of `DETECTORS` is called as ``detect(millivolts, fs)`` and returns the beats' sample indices.
A name without a suffix is the version that its paper recommends.
"""

from functools import partial

from . import cwt, cwt_dwt, cwt_td, skrlic, skrlic_integer, wapid, zalabarria
from ._signal import Detector

DETECTORS: dict[str, Detector] = {
    "skrlic": skrlic.detect,
    "skrlic-original": partial(skrlic.detect, preprocess=False, refractory=False),
    "skrlic-preprocess": partial(skrlic.detect, refractory=False),
    "skrlic-min200": partial(skrlic.detect, preprocess=False),
    "skrlic-twave": partial(skrlic.detect, t_wave=True),
    "skrlic-integer": skrlic_integer.detect,
    "zalabarria": zalabarria.detect,
    "zalabarria-text": partial(zalabarria.detect, amended=False),
    "zalabarria-printed": partial(zalabarria.detect, swapped=False),
    "cwt": cwt.detect,
    "cwt-original": partial(cwt.detect, steps=0),
    "cwt-step1": partial(cwt.detect, steps=1),
    "cwt-step3": partial(cwt.detect, steps=3),
    "cwt-td": cwt_td.detect,
    "cwt-dwt": cwt_dwt.detect,
    "wapid": wapid.detect,
    "wapid-classic": wapid.detect_classic,
}

__all__ = ["DETECTORS"]

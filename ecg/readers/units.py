"""From a file's unit, or from none, to millivolts."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from ..hum import without_hum
from .source import Adc, Request, Samples, Source

COUNTS = "counts"
MILLIVOLTS = {"V": 1e3, "mV": 1.0, "µV": 1e-3, "nV": 1e-6}
_SPELLINGS = {
    "V": "v|volts?|в",
    "mV": "m ?v|mvolts?|milli ?volts?|мв|毫伏",
    # The last forms are what a wrong code page makes of the micro sign.
    "µV": "[uμ] ?v|[uμ]volts?|mi[ck]ro ?v(olts?)?|мкв|微伏|[^\x00-\x7f]{1,2}v|\\?v",
    "nV": "nv|nano ?volts?",
    COUNTS: "counts?|adc|adu|lsb|raw|codes?|a\\.?u\\.?|nu",
}
# Units of what is no voltage: motion, pressure, temperature, conductance, rates and the like.
_OTHER_UNITS = re.compile(
    r"m?g|m ?/ ?\(?s(ec)?\W*2\)?|m/s/s|(deg(rees?)?|°|rad) ?/ ?s(ec)?|[dr]ps|deg(rees?)?|"
    r"(deg(rees?)? ?|°)[cf]|celsius|mm ?hg|cm ?h2o|[hk]?pa|mbar|%|percent|bpm|rpm|1?/min|k?hz|"
    r"[km]?(ohms?|ω)|(micro|[uμ])(siemens|mho|t|tesla)|m?gauss|local_flux|lux|l/(s|min)|[muμ]a|"
    r"mm\[hg\]?"
)
_USUAL_MV = 1.5  # an uncalibrated signal's QRS complexes are scaled to this, peak to peak
_LOWEST_MV, _HIGHEST_MV = 0.02, 20  # outside these, a stated unit is not the electrodes'


@dataclass(frozen=True)
class Scale:
    """Millivolts per unit of the file, whether that is known or estimated, and the ADC."""

    factor: float
    calibrated: bool
    adc: Adc | None


def parse_unit(text: str) -> str | None:
    """A key of `MILLIVOLTS`, `COUNTS`, or None for anything else."""
    spelt = _spelt(text)
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, spelt)), None)


def in_millivolts(unit: str) -> float:
    """The size of a unit; 1 if it is no voltage."""
    return MILLIVOLTS.get(parse_unit(unit) or "", 1.0)


def is_other_unit(text: str) -> bool:
    """Whether this is a unit in which no ECG is measured, such as mmHg or m/(s^2)."""
    spelt = _spelt(text)
    return bool(_OTHER_UNITS.fullmatch(spelt) or _OTHER_UNITS.fullmatch(spelt + ")"))


def _spelt(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip(" \t'\"()[]*").casefold()


def find_scale(source: Source, fs: float, unit: str | None, request: Request) -> Scale:
    """Trust a unit that gives an ECG's size; otherwise scale by the QRS complexes themselves."""
    swing, spiky = _swing(source.values, fs)
    adc = source.adc or _counts(source)
    told = "as asked" if unit else "from the file"
    unit = unit or parse_unit(source.unit)
    if unit in MILLIVOLTS:
        size = swing * MILLIVOLTS[unit]
        if size <= _HIGHEST_MV and not (size < _LOWEST_MV and spiky):
            guessed = f"uncalibrated: the header has no gain, so 200 codes are taken as 1 {unit}"
            request.notes.append(guessed if source.nominal else f"values in {unit}, {told}")
            return _scale(MILLIVOLTS[unit], not source.nominal, adc)
        request.warnings.append(
            f"a swing of {swing:.3g} {unit} is not an ECG at the electrodes (an amplifier's "
            "output, or the wrong unit?), so it was scaled by its size; --unit sets the unit"
        )
    elif unit != COUNTS and (adc is None or source.adc):
        for guess in ("mV", "V"):
            if 0.2 <= swing * MILLIVOLTS[guess] <= 6:
                request.notes.append(f"no unit stated: taken as {guess} by size (--unit sets it)")
                return _scale(MILLIVOLTS[guess], False, adc)
    # A converter's last bits are noise, and must not be blown up into beats.
    per_mv = float(f"{max(swing / _USUAL_MV, 10 / adc.gain if adc else 0):.3g}")
    per_mv = per_mv if per_mv > 1e-30 else 1
    request.notes.append(f"uncalibrated values: {per_mv:g} taken as 1 mV, by the size of the QRS")
    return _scale(1 / per_mv, False, adc)


def _scale(factor: float, calibrated: bool, adc: Adc | None) -> Scale:
    return Scale(factor, calibrated, adc and Adc(adc.gain / factor, adc.bits, adc.signed))


def _counts(source: Source) -> Adc | None:
    """The narrowest converter that gives these values, if they are whole numbers."""
    some = source.values[:: len(source.values) // 100_000 + 1].astype(np.float64) + source.offset
    some = some[np.isfinite(some)]
    if not len(some) or (some != np.rint(some)).any():
        return None
    low = int(float(np.nanmin(source.values)) + source.offset)
    high = int(float(np.nanmax(source.values)) + source.offset)
    return Adc(1, max(high, -low - 1).bit_length() + (low < 0), low < 0)


def _swing(values: Samples, fs: float) -> tuple[float, bool]:
    """The usual peak-to-peak size in 2 s, less baseline and hum; and whether it is of spikes."""
    from scipy.ndimage import median_filter, uniform_filter1d

    width, step = max(round(2 * fs), 8), int(fs // 500) + 1
    measured = []
    for start in range(0, len(values), max(width, len(values) // 200)):
        window = values[start : start + width : step].astype(np.float64)
        known = np.isfinite(window)
        window = without_hum(window, fs / step) if known.all() else window[known]
        if len(window) * step >= min(width, len(values)) / 2 and np.ptp(window):
            window -= median_filter(window, int(0.2 * fs / step) | 1, mode="reflect")
            window = uniform_filter1d(window, round(0.008 * fs / step) or 1)
            measured.append((np.ptp(window), np.ptp(window) > 20 * np.median(abs(window))))
    if not measured:
        return 0.0, False
    swings, spikes = np.array(measured).T
    # Stretches with the leads off are far quieter than those with a heartbeat, and do not count.
    live = swings >= np.percentile(swings, 80) / 20
    return float(np.median(swings[live])), bool(spikes[live].mean() > 0.5)

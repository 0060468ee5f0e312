"""The `neural` profile's network as numbers: its shape, its limits and its file."""

from __future__ import annotations

import json
import os
import zlib
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

FORMAT, FORMAT_VERSION = "mamemi-weights", 2  # version 1 has no `step` and no `limit`

# A weight counts sixteenths. It is a sign, and one of these high terms plus one of these low ones.
WEIGHT_SHIFT = 4
HIGH_TERMS, LOW_TERMS = (0, 4, 8, 16), (0, 1, 2, -1)
MAGNITUDES = tuple(sorted({high + low for high in HIGH_TERMS for low in LOW_TERMS} - {-1}))
MAX_BIAS = 168  # 16 times one weight, plus another

FILTER_TAPS, LAYER_TAPS = 16, 3
VALUE_BITS = 12  # of whatever a weight applies to, with its sign
MAX_VALUE = (1 << VALUE_BITS - 1) - 1
MAX_CHANNELS, MAX_LAYERS = 12, 7
MAX_FRAMES = 63  # that the layers may remember between them

_MAX_BYTES = 1 << 20
SMALL = "small"  # stands for the shipped network that takes the least area and power
_SHIPPED = {None: "weights.json", SMALL: "weights-small.json"}

Rows = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Layer:
    """A causal convolution, with a row of `weights` and one of `biases` for each output channel.

    A row holds the weights of the newest frame's channels, then of the frame `dilation` before
    that, then of the frame `dilation` before that.
    """

    dilation: int
    weights: Rows
    biases: tuple[int, ...]

    @property
    def frames(self) -> int:
        """How many frames of its input it spans."""
        return (LAYER_TAPS - 1) * self.dilation + 1


@dataclass(frozen=True)
class Weights:
    """A network. Whatever the model or the RTL could not run raises `ValueError`.

    Attributes
    ----------
    filters
        A row of taps for each filter, the oldest first.
    layers
        The first takes the filters and the level. The last has one channel, the score.
    threshold, doubt
        A score within `doubt` of `threshold` is doubtful, and the rhythm decides whether it is a
        beat. A higher score is a beat, and a lower one is not.
    step, limit
        What one layer hands to the next is rounded down to a multiple of `step`, and is at most
        `limit`. Only the bits that are set in `limit` need to be stored.
    source
        The file that it came from.
    """

    filters: Rows
    layers: tuple[Layer, ...]
    threshold: int
    doubt: int
    source: str = field(default="", compare=False)
    step: int = field(default=1, kw_only=True)
    limit: int = field(default=MAX_VALUE, kw_only=True)

    def __post_init__(self) -> None:
        _check_range("the number of filters", len(self.filters), 1, MAX_CHANNELS - 1)
        _check_range("the number of layers", len(self.layers), 1, MAX_LAYERS)
        _check_rows("filters", self.filters, len(self.filters), FILTER_TAPS)
        for number, layer in enumerate(self.layers):
            name, count = f"layers[{number}]", self.channels if number + 1 < len(self.layers) else 1
            _check_range(f"{name}.dilation", layer.dilation, 1, MAX_FRAMES)
            _check_rows(f"{name}.weights", layer.weights, count, LAYER_TAPS * self.channels)
            if len(layer.biases) != count:
                raise ValueError(f"{name}.biases must have {count}, not {len(layer.biases)}")
            for index, bias in enumerate(layer.biases):
                _check_range(f"{name}.biases[{index}]", bias, -MAX_BIAS, MAX_BIAS)
        frames = sum(layer.frames for layer in self.layers)
        _check_range("the frames that the layers span (2 × dilation + 1)", frames, 1, MAX_FRAMES)
        _check_range("threshold", self.threshold, 0, MAX_VALUE - 1)
        _check_range("doubt", self.doubt, 0, min(self.threshold, MAX_VALUE - self.threshold))
        _check_range("limit", self.limit, 1, MAX_VALUE)
        _check_range("step", self.step, 1, self.limit)
        if self.step.bit_count() != 1 or (self.limit + self.step).bit_count() != 1:
            raise ValueError(
                "step must be a power of two, and so must limit + step, "
                f"which {self.step} and {self.limit + self.step} are not both"
            )

    def __str__(self) -> str:
        return self.source or f"weights {self.checksum:08x}"

    def __repr__(self) -> str:
        return f"<Weights {self.checksum:08x}>"

    @property
    def channels(self) -> int:
        """The values in a frame: one for each filter, and the level."""
        return len(self.filters) + 1

    @property
    def count(self) -> int:
        """How many weights and biases there are."""
        neurons = sum(len(layer.biases) for layer in self.layers)
        return FILTER_TAPS * len(self.filters) + neurons * (LAYER_TAPS * self.channels + 1)

    @property
    def largest_sum(self) -> int:
        """No weighted sum, finished or not, has a larger magnitude, whatever the input."""
        rows = [*self.filters, *(row for layer in self.layers for row in layer.weights)]
        gain = max(sum(map(abs, row)) for row in rows)
        return gain * (MAX_VALUE + 1) + (MAX_BIAS << WEIGHT_SHIFT)

    @cached_property
    def checksum(self) -> int:
        """A CRC-32 that tells one network from another, however its file is laid out."""
        return zlib.crc32(self.to_json().encode())

    def to_json(self, note: str = "") -> str:
        """The text of a weights file, with a row on each line, in the oldest version that fits."""

        def rows(values: Rows, indent: str) -> str:
            lines = ",\n".join(f"{indent}  {json.dumps(row)}" for row in values)
            return f"[\n{lines}\n{indent}]"

        layers = ",\n".join(
            f'    {{\n      "dilation": {layer.dilation},\n'
            f'      "biases": {json.dumps(layer.biases)},\n'
            f'      "weights": {rows(layer.weights, " " * 6)}\n    }}'
            for layer in self.layers
        )
        version, bits = FORMAT_VERSION, f'  "step": {self.step},\n  "limit": {self.limit},\n'
        if self.limit == MAX_VALUE:
            version, bits = 1, ""
        return (
            f'{{\n  "format": "{FORMAT}",\n  "format_version": {version},\n'
            f'  "note": {json.dumps(note)},\n'
            f'  "threshold": {self.threshold},\n  "doubt": {self.doubt},\n{bits}'
            f'  "filters": {rows(self.filters, "  ")},\n  "layers": [\n{layers}\n  ]\n}}\n'
        )


def load_weights(source: object = None) -> Weights:
    """The network in a file, or a shipped one for None or `SMALL`. `Weights` are passed through.

    A file that is named as `SMALL` comes before the shipped network.
    """
    if source is None:
        return _shipped(None)
    if isinstance(source, Weights):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"weights must be the path of a weights file, not {source!r:.60}")
    if os.fspath(source) == SMALL and not os.path.isfile(source):
        return _shipped(SMALL)
    try:
        with open(source, "rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read the weights in {source}: {error.strerror}") from error
    try:
        return _parse(data, os.fspath(source))
    except ValueError as error:
        raise ValueError(f"{source} is not a usable weights file: {error}") from error


@cache
def _shipped(name: str | None) -> Weights:
    return load_weights(Path(__file__).with_name(_SHIPPED[name]))


def _parse(data: bytes, source: str) -> Weights:
    if len(data) > _MAX_BYTES:
        raise ValueError("it is larger than 1 MB")
    try:
        content = json.loads(data, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"it is not JSON ({error})") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f'it does not say "format": "{FORMAT}"')
    if (version := content.get("format_version")) not in (1, FORMAT_VERSION):
        raise ValueError(
            f"its format_version is {version!r:.20}, and this release reads 1 and {FORMAT_VERSION}"
        )
    body = {key: value for key, value in content.items() if key != "note"}
    bits = () if version == 1 else ("step", "limit")
    keys = "format", "format_version", "threshold", "doubt", *bits, "filters", "layers"
    _check_keys("it", body, *keys)
    layers = []
    for number, layer in enumerate(_list("layers", body["layers"])):
        name = f"layers[{number}]"
        _check_keys(name, layer, "dilation", "biases", "weights")
        weights = _rows(f"{name}.weights", layer["weights"])
        layers.append(Layer(layer["dilation"], weights, _list(f"{name}.biases", layer["biases"])))
    filters = _rows("filters", body["filters"])
    kept = {key: body[key] for key in bits}
    return Weights(filters, tuple(layers), body["threshold"], body["doubt"], source, **kept)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"{key!r:.40} is given twice")
        content[key] = value
    return content


def _check_keys(name: str, content: object, *keys: str) -> None:
    if not isinstance(content, dict):
        raise ValueError(f"{name} must be an object with {', '.join(keys)}")
    if missing := [key for key in keys if key not in content]:
        raise ValueError(f"{name} has no {missing[0]!r}")
    if unknown := [key for key in content if key not in keys]:
        raise ValueError(f"{name} has the unknown key {unknown[0]!r:.40}")


def _list(name: str, values: object) -> tuple[Any, ...]:
    if not isinstance(values, list):
        raise ValueError(f"{name} must be a list")
    return tuple(values)


def _rows(name: str, values: object) -> Rows:
    return tuple(_list(f"{name}[{index}]", row) for index, row in enumerate(_list(name, values)))


def _check_range(name: str, value: object, low: int, high: int) -> None:
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r:.40}")


def _check_rows(name: str, rows: Rows, count: int, length: int) -> None:
    if len(rows) != count:
        raise ValueError(f"{name} must have {count} rows, not {len(rows)}")
    for number, row in enumerate(rows):
        if len(row) != length:
            raise ValueError(f"{name}[{number}] must have {length} weights, not {len(row)}")
        for index, weight in enumerate(row):
            if type(weight) is not int or abs(weight) not in MAGNITUDES:
                raise ValueError(
                    f"{name}[{number}][{index}] is {weight!r:.40}, but a weight is a whole number "
                    "from 0 to 10 or from 15 to 18, with either sign"
                )

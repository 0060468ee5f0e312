"""The `neural` profile's network in C: `network.c`, filled with its weights."""

import math
from collections.abc import Iterable

from mamemi.golden.config import NeuralConstants, neural, weights

from .text import fill

_TICKS = 32  # in the ring, which must be a power of two
_WINDOW = weights.FILTER_TAPS + neural.FRAME_TICKS - 1

_STATE = """\
typedef struct {{
    bool busy;
    unsigned count; /* of ticks */
    int layer, channel, neuron, row, turn, level, score;
    int_fast16_t inputs[{inputs}];
    int16_t ticks[{ticks}], frames[{rows}][{channels}];
}} {core}_network;

"""


def network_state(k: NeuralConstants, core: str) -> str:
    """The declaration of its state, for the header."""
    return _STATE.format(
        core=core,
        inputs=max(_WINDOW, _padded(k.weights)),
        ticks=_TICKS,
        rows=_rows(k.weights),
        channels=k.weights.channels,
    )


def network_source(k: NeuralConstants, core: str) -> str:
    """Its tables and functions. `network_work` must be called once in each sample."""
    net = k.weights
    work = 2 * net.channels + sum(len(layer.biases) for layer in net.layers)
    return fill(
        "network.c",
        core=core,
        channels=net.channels,
        layers=len(net.layers),
        rows=_rows(net),
        share=math.ceil(work / k.frame_samples),
        filter_taps=weights.FILTER_TAPS,
        frame_ticks=neural.FRAME_TICKS,
        layer_taps=weights.LAYER_TAPS,
        limit=net.limit,
        max_value=weights.MAX_VALUE,
        weight_shift=weights.WEIGHT_SHIFT,
        padded=_padded(net),
        window=_WINDOW,
        tick_mask=_TICKS - 1,
        level_period=neural.LEVEL_PERIOD,
        log_shift=neural.LOG_SHIFT,
        log_steps=1 << neural.LOG_FRACTION,
        log_largest=(1 << neural.LOG_BITS) - 1,
        filters=_table(net.filters, weights.FILTER_TAPS),
        weights="\n\n".join(_table(layer.weights, net.channels) for layer in net.layers),
        biases="\n".join(f"    {_listed(layer.biases)}," for layer in net.layers),
        dilations=_listed(layer.dilation for layer in net.layers),
    )


def _rows(net: weights.Weights) -> int:
    return sum(layer.frames for layer in net.layers)


def _padded(net: weights.Weights) -> int:
    """A neuron's weights, with zeros up to a multiple of 4."""
    return 4 * math.ceil(weights.LAYER_TAPS * net.channels / 4)


def _listed(values: Iterable[int]) -> str:
    return ", ".join(map(str, values))


def _table(rows: weights.Rows, columns: int) -> str:
    def lines(row: tuple[int, ...]) -> str:
        return ",\n     ".join(
            _listed(row[at : at + columns]) for at in range(0, len(row), columns)
        )

    return "\n".join(f"    {{{lines(row)}}}," for row in rows)

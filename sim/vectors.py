"""Test vectors for exported Verilog: each sample beside the model's result for it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.flow.bench import columns
from mamemi.flow.top import Top
from mamemi.golden import Config, Model
from mamemi.golden.config.fields import result_fields
from mamemi.golden.config.profiles import fused_leads
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.golden.results import check_codes, flush_codes
from mamemi.golden.rhythm import RhythmModel


def model_vectors(
    config: Config, codes: ArrayLike, *, channels: int = 1, fuse: bool = False, rhythm: bool = False
) -> NDArray[np.int32]:
    """One row for each transfer: the code, the fields of its result, and any of its rhythm word.

    `codes` has a column for each channel, or is one lead from which they are made. The last codes
    are repeated until the last beat is out. The result of fused leads stands in the last one's row,
    and the other rows have zeros.
    """
    leads = fused_leads(config, channels, fuse)
    if np.ndim(codes) == 2:
        if (given := np.shape(codes)[1]) != channels:
            raise ValueError(
                f"the signal has {given} leads and the core takes {channels}: choose one lead "
                f"with --channel, or give --channels {given}"
            )
        array = np.column_stack([check_codes(lead, config) for lead in np.transpose(codes)])
    else:
        lead = check_codes(codes, config).astype(np.int32)
        array = _taking_turns(lead, config, leads) if fuse else _rotated(lead, channels)
    if not len(array):
        raise ValueError("test vectors need at least one sample")
    array = np.concatenate([array, flush_codes(array, config)])
    fields = result_fields(config, leads)
    rows = np.zeros((len(array), channels, 1 + len(fields) + rhythm * len(RHYTHM_FIELDS)), np.int32)
    rows[:, :, 0] = array
    for channel in range(leads - 1, channels):
        model = Model(config, channels=leads, fuse=fuse)
        results = model.process(array if fuse else array[:, channel])
        values = [getattr(results, name) for name in fields]
        if rhythm:
            words = RhythmModel(config).process(array, results)
            values += [getattr(words, name) for name in RHYTHM_FIELDS]
        rows[:, channel, 1:] = np.column_stack(values)
    return rows.reshape(-1, rows.shape[2])


def vectors_for(top: Top, codes: ArrayLike) -> NDArray[np.int32]:
    """The `model_vectors` of an export."""
    return model_vectors(top.config, codes, channels=top.channels, fuse=top.fuse, rhythm=top.rhythm)


def _rotated(codes: NDArray[np.int32], channels: int) -> NDArray[np.int32]:
    """Each channel starts at another point of `codes` and goes round, so that no two are alike."""
    return np.column_stack(
        [np.roll(codes, -channel * len(codes) // channels) for channel in range(channels)]
    )


def _taking_turns(codes: NDArray[np.int32], config: Config, leads: int) -> NDArray[np.int32]:
    """One heart in leads of different sizes and signs, each of which is off for a while."""
    swing = codes.astype(np.int64) - config.code_mid
    sizes = [(-1) ** lead * (16 - lead) for lead in range(leads)]
    array = (np.outer(swing, sizes) // 16 + config.code_mid).clip(config.code_min, config.code_max)
    turns = np.arange(len(codes)) * (2 * leads + 1) // max(len(codes), 1)
    array[turns[:, None] == 2 * np.arange(leads) + 1] = config.code_min
    return np.asarray(array, np.int32)


def untested(top: Top, vectors: ArrayLike) -> list[str]:
    """The flags that this core can raise, and that these vectors never do."""
    raised = dict(zip(columns(top), np.any(vectors, axis=0), strict=True))
    flags = ["beat", "noisy", "lost"] if "pause" in top.config.constants.options else ["beat"]
    flags += [name for name, field in RHYTHM_FIELDS.items() if top.rhythm and field.bits == 1]
    return [flag for flag in flags if not raised[flag]]

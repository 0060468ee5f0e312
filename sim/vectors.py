"""Test vectors for exported Verilog: each sample beside the model's result for it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.golden import Config, Model
from mamemi.golden.results import FIELDS, check_codes, flush_codes


def model_vectors(config: Config, codes: ArrayLike, *, channels: int = 1) -> NDArray[np.int32]:
    """One row for each transfer: the code, then the fields of its result.

    Each channel starts at another point of `codes` and goes round, so that no two are alike. The
    last code is repeated until the last beat is out.
    """
    array = check_codes(codes, config).astype(np.int32)
    if not len(array):
        raise ValueError("test vectors need at least one sample")
    leads = []
    for channel in range(channels):
        lead = np.roll(array, -channel * len(array) // channels)
        lead = np.concatenate([lead, flush_codes(lead, config)])
        results = Model(config).process(lead)
        leads.append(np.column_stack([lead, *(getattr(results, name) for name in FIELDS)]))
    return np.stack(leads, axis=1).reshape(-1, 1 + len(FIELDS)).astype(np.int32)


def untested(config: Config, vectors: ArrayLike) -> list[str]:
    """The flags that this profile can raise, and that these vectors never do."""
    columns = dict(zip(FIELDS, np.asarray(vectors).T[1:], strict=True))
    flags = ["beat", "noisy", "lost"] if "pause" in config.constants.options else ["beat"]
    return [flag for flag in flags if not columns[flag].any()]

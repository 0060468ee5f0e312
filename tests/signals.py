"""Configurations and signals that are hard on a detector, as Hypothesis strategies."""

import numpy as np
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.golden.results import FIELDS


@st.composite
def configs(draw, profiles, rates=(100, 128, 250, 256.5, 360, 500, 1000)):
    bits = draw(st.integers(8, 24))
    return Config(
        profile=draw(st.sampled_from(profiles)),
        fs=draw(st.sampled_from(rates)),
        bits=bits,
        signed=draw(st.booleans()),
        gain=draw(st.sampled_from([10, 200, 2**bits]) | st.integers(10, 2**bits)),
    )


def levels(low, high):
    """Integers from `low` to `high`: often a rail, or close enough to each other to tie."""
    middle = (low + high + 1) // 2
    near = st.sampled_from([low + 2, middle, high - 2]).flatmap(lambda n: st.integers(n - 2, n + 2))
    return st.sampled_from([low, high]) | near | st.integers(low, high)


def steps(low, high, *, longest=8, count=20):
    """Flat runs at such levels."""
    runs = st.lists(
        st.tuples(levels(low, high), st.integers(1, longest)), min_size=4, max_size=count
    )
    return runs.map(lambda pairs: np.repeat(*np.transpose(pairs)).tolist())


def columns(results):
    """Every array of a `Results`, by name."""
    return {name: getattr(results, name) for name in FIELDS} | results.signals

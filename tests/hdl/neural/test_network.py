"""The unit that runs the network, on Amaranth's simulator, with networks of every shape."""

from dataclasses import replace

import numpy as np
import pytest

from mamemi.golden.config.weights import load_weights
from mamemi.golden.neural.features import Features
from mamemi.golden.neural.network import Network as ModelNetwork
from mamemi.hdl.neural.network import Network
from mamemi.hdl.neural.sums import encode, split_bias
from tests.hdl.streams import simulate
from tests.networks import SIGNED, random_network

NETWORKS = {
    "smallest": random_network(2, (1,), 4),
    "odd": random_network(5, (1, 2), 1, choices=range(-3, 5)),
    "deep": random_network(3, (1,) * 7, 5, choices=range(-3, 6)),
    "coarse": replace(random_network(5, (1, 2), 1, choices=range(-3, 5)), step=8, limit=248),
    "far-sighted": random_network(3, (4, 1), 4, choices=range(-3, 6)),
    # Every sum is as large as it can be, in one direction or the other.
    "highest": random_network(4, (1, 1, 1), choices=[-18]),
    "shipped": load_weights(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_gives_the_scores_of_the_model_in_the_slices_that_it_states(name):
    weights, frames = NETWORKS[name], 3 if name == "shipped" else 10
    rng = np.random.default_rng(0)
    ticks = np.rint(rng.normal(size=(frames, 4)) * 3.0 ** rng.integers(0, 8, (frames, 1)))
    ticks[frames // 2 + 1 :] = 2047 if name == "highest" else ticks[frames // 2 + 1 :]
    ticks = ticks.clip(-2047, 2047).astype(np.int32)
    expected = ModelNetwork(weights)(Features(weights)(ticks.ravel())[0]).tolist()
    unit, scores, lengths = Network(weights), [], []
    for words in (unit.store.input_words, unit.store.hidden_words):
        top = 1 << len(words.write_data) - 1
        words.cells.init = rng.integers(-top, top, words.cells.depth).tolist()

    async def bench(ctx, domain):
        await ctx.tick().repeat(unit.startup_clocks - 1)
        assert ctx.get(unit.clearing)
        await ctx.tick()
        assert (ctx.get(unit.clearing), ctx.get(unit.score), ctx.get(unit.pausing)) == (0, 0, 1)
        for frame in ticks.tolist():
            for tick in frame:
                ctx.set(unit.push, 1)
                ctx.set(unit.tick, tick)
                await ctx.tick()
            ctx.set(unit.push, 0)
            for _ in range(unit.slices):
                ctx.set(unit.run, 1)
                clocks, pausing = 0, False
                while not pausing:
                    *_, pausing, score = await ctx.tick().sample(unit.pausing, unit.score)
                    clocks += 1
                lengths.append(clocks)
                ctx.set(unit.run, 0)
                await ctx.tick().repeat(2)
            scores.append(score)

    simulate(unit, bench)
    assert scores == expected
    assert name in ("highest", "shipped") or len(set(scores)) > 3
    assert 1 < min(lengths) <= max(lengths) == unit.slice_clocks


def test_every_weight_and_bias_has_a_code():
    assert len({encode(weight) for weight in SIGNED}) == len(SIGNED)
    for bias in range(-168, 169):
        coarse, fine = split_bias(bias)
        assert 16 * coarse + fine == bias
        assert {coarse, fine} <= set(SIGNED)

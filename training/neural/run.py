"""A whole training run, from records to weights."""

from collections.abc import Callable
from importlib.util import find_spec

from mamemi.evaluation import find_database
from mamemi.evaluation.databases import local_database
from mamemi.golden.config.weights import Weights

from .batches import Batches
from .check import OwnRecords
from .corpus import load_group, noise_recordings, public_groups
from .recipe import Recipe

_LARGEST_POOL = 6000


def check_library() -> None:
    """Raise `ValueError` unless the training library is installed."""
    if find_spec("jax") is None:
        raise ValueError("training needs JAX: run pip install 'mamemi[train]'")


def train(
    recipe: Recipe,
    *,
    own: OwnRecords | None = None,
    public: bool = True,
    start: Weights | None = None,
    progress: Callable[[int, float], None] = lambda step, loss: None,
    tell: Callable[[str], None] = lambda message: None,
) -> Weights:
    """Train on a user's records, on the public training part, or half and half.

    The public databases are downloaded if they are needed and absent. `start` and `progress` are
    as for `fit`.
    """
    check_library()
    from .fit import fit

    pool = min(recipe.steps * recipe.batch // 8 + 1, _LARGEST_POOL)
    groups = (
        [load_group(own.folder, own.names, own.channels, annotator=own.annotator)] if own else []
    )
    if public:
        groups += public_groups(pool, start, tell)
    if noise := find_database("nstdb") if public else local_database("nstdb"):
        recordings = noise_recordings(noise)
    else:
        recordings = []
        tell("warning: nstdb is not on this machine, so the network will hear only invented noise")
    batches = Batches(groups, recordings, pool=pool, seed=recipe.seed)
    return fit(batches, recipe, start=start, progress=progress)

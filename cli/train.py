"""`mamemi train`: weights for the neural profile."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import scores
from .recording import printable, tell

Database = Annotated[
    str | None,
    typer.Argument(
        metavar="[DATABASE]",
        help="Your own folder of annotated WFDB records. Without it, the shipped weights are made "
        "again from the public databases.",
        show_default=False,
    ),
]
Output = Annotated[Path, typer.Option("--output", "-o", help="The weights file to write.")]
Leads = Annotated[
    str | None,
    typer.Option("--channel", help="Your leads, by number or name, as in 0,1. By default 0."),
]
Public = Annotated[
    bool, typer.Option("--public", help="Draw half of the excerpts from the public databases.")
]
Start = Annotated[
    Path | None,
    typer.Option("--weights", metavar="FILE", help="Go on from these, not from the shipped ones."),
]
Size = Annotated[
    int | None,
    typer.Option("--size", help="Start afresh, with this many channels in a layer: 2 to 12."),
]
Steps = Annotated[int | None, typer.Option("--steps", help="More or fewer steps than usual.")]
Seed = Annotated[int, typer.Option("--seed", help="Chooses the first weights and the excerpts.")]


def train(
    output: Output,
    database: Database = None,
    records: scores.Records = None,
    channel: Leads = None,
    annotator: scores.Annotator = "atr",
    public: Public = False,
    weights: Start = None,
    size: Size = None,
    steps: Steps = None,
    seed: Seed = 0,
) -> None:
    """Train the neural profile's network, and write a file for --weights."""
    from mamemi.ecg.files import check_output, write_atomic
    from mamemi.golden.config.weights import load_weights
    from mamemi.training.neural import run
    from mamemi.training.neural.recipe import FURTHER, Recipe

    if weights and size is not None:
        raise ValueError("--weights goes on from a network and --size starts a new one: give one")
    if database is None and (records or channel or annotator != "atr"):
        raise ValueError("--records, --channel and --annotator pick from DATABASE: name one")
    start = load_weights(weights) if weights or (database and size is None) else None
    recipe = replace(FURTHER if start else Recipe(), seed=seed)
    recipe = recipe if steps is None else replace(recipe, steps=steps)
    recipe = recipe if size is None else replace(recipe, channels=size)
    run.check_library()

    own = None
    if database is not None:
        folder, names = scores.open_database(database, records, False, annotator)
        own = run.OwnRecords(folder, names, (channel or "0").split(","), annotator)
    protect = [*([weights] if weights else []), *(own.folder.rglob("*.*") if own else [])]
    protect = [path for path in protect if path == weights or path.suffix != ".json"]
    check_output(output, protect=protect)

    def progress(step: int, loss: float) -> None:
        if step % 2000 == 0 or step == recipe.steps:
            tell(f"step {step:,} of {recipe.steps:,}: loss {loss:.3f}")

    public = public or own is None
    tell("loading the records")
    result = run.train(recipe, own=own, public=public, start=start, progress=progress, tell=tell)
    if result == start:
        tell("warning: no weight moved far enough to change. More --steps may change some")
    data = [*([f"{len(own.names)} own records"] if own else []), *["the public databases"] * public]
    origin = f"from weights {start.checksum:08x}" if start else "afresh"
    note = f"Trained {origin} on {' and '.join(data)}: {recipe.steps:,} steps, seed {seed}."
    write_atomic(output, result.to_json(note), protect=protect)
    print(printable(f"{output}: {result.count:,} weights, checksum {result.checksum:08x}"))

"""`mamemi train`: weights for the neural profile."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import scores
from .recording import printable, tell

if TYPE_CHECKING:
    from mamemi.training.neural.check import Change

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
    typer.Option("--channel", help="Your leads, as in 0,1 or II. By default, that of detect."),
]
KeepOut = Annotated[
    str | None,
    typer.Option(
        "--keep-out",
        help="Only score these records: names or patterns. By default, a fifth of the people.",
    ),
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
    keep_out: KeepOut = None,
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
    from mamemi.training.neural import check, corpus, run
    from mamemi.training.neural.recipe import FURTHER, SHIPPED, Recipe, shipped_start

    if weights and size is not None:
        raise ValueError("--weights goes on from a network and --size starts a new one: give one")
    if database is None and (records or keep_out or channel or annotator != "atr"):
        raise ValueError(
            "--records, --keep-out, --channel and --annotator pick from DATABASE: name one"
        )
    if size is not None:
        start, recipe = None, Recipe()
    elif weights or database:
        start, recipe = load_weights(weights), FURTHER
    else:
        start, recipe = shipped_start(), SHIPPED
    recipe = replace(recipe, seed=seed)
    recipe = recipe if steps is None else replace(recipe, steps=steps)
    recipe = recipe if size is None else replace(recipe, channels=size)
    run.check_library()

    own = unseen = None
    if database is not None:
        folder, names = scores.open_database(database, records, False, annotator)
        leads = channel.split(",") if channel else (None,)
        named = None
        if keep_out is not None:
            named = scores.open_database(database, [keep_out], False, annotator)[1]
        own, unseen = check.keep_out(check.OwnRecords(folder, names, leads, annotator), seed, named)
    protect = [weights, own.folder if own else None, *corpus.public_folders()]
    check_output(output, protect=protect)

    def progress(step: int, loss: float) -> None:
        if step % 2000 == 0 or step == recipe.steps:
            tell(f"step {step:,} of {recipe.steps:,}: loss {loss:.3f}")

    public = public or own is None
    tell("loading the records")
    if unseen and unseen.names:
        for _ in unseen.load():  # a fault in one must not wait until the training is over
            pass
        tell(f"kept out, to be scored: {', '.join(unseen.names)}")
    elif unseen:
        tell("warning: the records are of one person, so nobody can be kept out of the training")
    result = run.train(recipe, own=own, public=public, start=start, progress=progress, tell=tell)
    if result == start:
        tell("warning: no weight moved far enough to change. More --steps may change some")
    data = [*([f"{len(own.names)} own records"] if own else []), *["the public databases"] * public]
    origin = f"from weights {start.checksum:08x}" if start else "afresh"
    note = f"Trained {origin} on {' and '.join(data)}: {recipe.steps:,} steps, seed {seed}."
    write_atomic(output, result.to_json(note), protect=protect)
    print(printable(f"{output}: {result.count:,} weights, checksum {result.checksum:08x}"))
    if own and unseen:
        _print_changes(check.changes(own, unseen, load_weights(weights), result, tell))


def _print_changes(changes: Sequence["Change"]) -> None:
    print(f"{'False and missed beats':<24}{'Beats':>10}{'Before':>10}{'After':>10}")
    for each in changes:
        print(f"{each.records:<24}{each.beats:>10,}{each.before:>10,}{each.after:>10,}")
    for each in changes:
        if each.after > each.before:
            tell(
                f"warning: the new weights are worse than the old ({each.records}: {each.after:,} "
                f"errors against {each.before:,}). Keep the old, or try more people or --public"
            )

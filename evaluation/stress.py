"""The stress run: every disturbance, the other two MIT-BIH databases, and the noise sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .conventions import DEFAULT_ANNOTATOR
from .databases import list_records, listed_records
from .disturbances import DISTURBANCES
from .harness import Harness
from .leads import on_each_lead
from .locate import Watcher, find_noises, nearby_database
from .outcomes import Outcome, Standing

_COMPANIONS = ("svdb", "nstdb")  # scored beside the whole of MIT-BIH, if they are on this machine
_SWEEP_RECORD = "100"


@dataclass(frozen=True)
class StressReport:
    """One detector under stress.

    Attributes
    ----------
    inputs
        A label and a standing for each key of `DISTURBANCES`, and for each companion database.
    sweep_record, sweep
        The record that noise was added to, and the outcome for each noise and SNR in dB.
    """

    inputs: dict[str, tuple[str, Standing]]
    sweep_record: str
    sweep: dict[str, dict[int, Outcome]]

    @property
    def clean(self) -> Standing:
        """The standing on the records as they are."""
        return self.inputs["clean"][1]


def run_stress(
    harness: Harness,
    folder: Path,
    names: Sequence[str],
    *,
    noise_from: str | None = None,
    whole_database: bool,
    watcher: Watcher,
) -> StressReport:
    """Stress the harness's one detector.

    A sweep that cannot run is left out with a warning, unless `noise_from` asked for it.
    """
    (detector,) = (entrant.name for entrant in harness.entrants)
    noises = find_noises(noise_from, folder, watcher) if noise_from else None
    functions = {key: partial(on_each_lead, each) for key, (_, each) in DISTURBANCES.items()}
    with watcher.step("Disturbing") as progress:
        disturbed = harness.run_disturbed(folder, names, functions, progress=progress)
    inputs = {key: (DISTURBANCES[key][0], each[detector]) for key, each in disturbed.items()}
    is_mitdb = "mitdb" in folder.resolve().parts[-2:]  # a version's folder may come last
    if is_mitdb and whole_database and str(harness.channel) == "0":
        inputs |= _companions(replace(harness, annotator=DEFAULT_ANNOTATOR), folder, watcher)

    record = _SWEEP_RECORD if _SWEEP_RECORD in names else names[0]
    try:
        noises = noises or find_noises(None, folder, watcher)
        with watcher.step("Adding noise") as progress:
            sweep = harness.sweep(folder / record, noises, progress=progress)
    except (ValueError, OSError) as error:
        if noise_from:
            raise
        sweep = {}
        watcher.tell(f"warning: no noise sweep: {error}")
    return StressReport(inputs, record, {noise: each[detector] for noise, each in sweep.items()})


def _companions(
    harness: Harness, beside: Path, watcher: Watcher
) -> dict[str, tuple[str, Standing]]:
    inputs = {}
    for name in _COMPANIONS:
        if not (folder := nearby_database(name, beside)):
            watcher.tell(
                f"{name} is left out, not being on this machine: mamemi evaluate {name} fetches it"
            )
            continue
        try:
            records = _records(folder, watcher)
            with watcher.step(f"Scoring {name}") as progress:
                (standing,) = harness.run(folder, records, progress=progress).values()
        except (ValueError, OSError) as error:
            watcher.tell(f"warning: {name} is left out: {error}")
            continue
        inputs[name] = f"{name}, {len(records)} records", standing
    return inputs


def _records(folder: Path, watcher: Watcher) -> list[str]:
    """The listed records, so that a fuller copy of a database gives the published figure."""
    try:
        return listed_records(folder)
    except FileNotFoundError as error:
        watcher.tell(f"warning: {error}. The records that it has are scored")
        return list_records(folder)

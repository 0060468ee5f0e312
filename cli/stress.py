"""`mamemi evaluate --stress`: disturbances, the other two databases, and the noise sweep."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import scores
from .outcomes import outcome_json, quantile
from .recording import printable, tell

if TYPE_CHECKING:
    from mamemi.evaluation.harness import Evaluation, Outcome

# Scored beside the whole of MIT-BIH, if they are on this machine.
_COMPANIONS = ("svdb", "nstdb")
_SWEEP_RECORD = "100"


@dataclass(frozen=True)
class StressReport:
    """The outcome of each undisturbed record, a labelled total for each input, and the sweep."""

    clean: dict[str, "Outcome"]
    inputs: dict[str, tuple[str, "Outcome"]]
    sweep_record: str
    sweep: dict[str, dict[int, "Outcome"]]

    def json(self) -> dict[str, Any]:
        """What `--stress` adds to the JSON document."""
        noises = {
            noise: [{"snr_db": snr, **outcome_json(outcome)} for snr, outcome in series.items()]
            for noise, series in self.sweep.items()
        }
        return {
            "stress": {
                key: {"label": label, **outcome_json(outcome)}
                for key, (label, outcome) in self.inputs.items()
            },
            "noise_sweep": {"record": self.sweep_record, "noises": noises} if noises else None,
        }

    def print(self) -> None:
        """Print the two tables."""
        columns = (
            "input",
            "FP",
            "FN",
            "DER %",
            "timing\nms",
            "marked\nnoisy %",
            "+P % of\nthe rest",
        )
        scores.print_table(columns, [_input_row(*each) for each in self.inputs.values()])
        if self.sweep:
            title = f"Record {self.sweep_record} with recorded noise, at SNRs as nstdb defines them"
            print(f"\n{printable(title)}\n")
            self._print_sweep()

    def _print_sweep(self) -> None:
        rates = {"Se %": "se", "+P %": "ppv", "DER %": "der"}
        columns = [f"{noise}\n{rate}" for noise in self.sweep for rate in rates]
        rows = []
        for snr in next(iter(self.sweep.values())):
            found = [series[snr].score for series in self.sweep.values()]
            cells = [getattr(score, rate) for score in found for rate in rates.values()]
            rows.append([f"{snr:3d}", *(scores.figure(cell, 1) for cell in cells)])
        scores.print_table(["SNR\ndB", *columns], rows)


def _input_row(label: str, outcome: "Outcome") -> list[str]:
    score = outcome.score
    return [
        label,
        f"{score.fp:,}",
        f"{score.fn:,}",
        scores.figure(score.der, 3),
        scores.figure(quantile(abs(score.timing_ms), 0.5), 1),
        scores.figure(outcome.noisy_share),
        scores.figure(outcome.unmarked_ppv),
    ]


def run_stress(
    evaluation: "Evaluation",
    folder: Path,
    names: list[str],
    noise: str | None,
    *,
    whole_database: bool,
) -> StressReport:
    """Run everything. A sweep that cannot run is left out, unless `--noise-from` asked for it."""
    from mamemi.evaluation.disturbances import DISTURBANCES
    from mamemi.evaluation.harness import pooled

    noises = scores.find_noises(noise, folder) if noise else None
    functions = {key: function for key, (_, function) in DISTURBANCES.items()}
    with scores.progress_bar("Disturbing") as progress:
        disturbed = evaluation.run_disturbed(folder, names, functions, progress=progress)
    inputs = {key: (DISTURBANCES[key][0], pooled(each.values())) for key, each in disturbed.items()}
    is_mitdb = "mitdb" in folder.resolve().parts[-2:]  # a version's folder may come last
    if is_mitdb and whole_database and evaluation.channel == "0":
        inputs |= _companions(replace(evaluation, annotator="atr"), folder)

    record = _SWEEP_RECORD if _SWEEP_RECORD in names else names[0]
    try:
        noises = noises or scores.find_noises(None, folder)
        with scores.progress_bar("Adding noise") as progress:
            sweep = evaluation.sweep(folder / record, noises, progress=progress)
    except (ValueError, OSError) as error:
        if noise:
            raise
        sweep = {}
        tell(f"warning: no noise sweep: {error}")
    scores.tell_notes(outcome for _, outcome in inputs.values())
    return StressReport(disturbed["clean"], inputs, record, sweep)


def _companions(evaluation: "Evaluation", beside: Path) -> dict[str, tuple[str, "Outcome"]]:
    from mamemi.evaluation.databases import list_records
    from mamemi.evaluation.harness import pooled

    inputs = {}
    for name in _COMPANIONS:
        if not (folder := scores.nearby_database(name, beside)):
            tell(
                f"{name} is left out, not being on this machine: mamemi evaluate {name} fetches it"
            )
            continue
        try:
            with scores.progress_bar(f"Scoring {name}") as progress:
                outcomes = evaluation.run(folder, list_records(folder), progress=progress)
        except (ValueError, OSError) as error:
            tell(f"warning: {name} is left out: {error}")
            continue
        inputs[name] = f"{name}, {len(outcomes)} records", pooled(outcomes.values())
    return inputs

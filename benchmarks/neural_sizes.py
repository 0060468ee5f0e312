"""Train networks of several sizes alike, and plot their errors on the choosing part.

python benchmarks/neural_sizes.py

The runs are far shorter than the one that makes the shipped weights, so all have more errors.
"""

import statistics

import matplotlib.pyplot as plt
from neural_card import SETS, outcomes
from pages import DOCS, publish

from mamemi.evaluation import find_database
from mamemi.evaluation.detectors import our_detector
from mamemi.training.neural.batches import Batches
from mamemi.training.neural.corpus import noise_recordings, public_groups
from mamemi.training.neural.fit import fit
from mamemi.training.neural.recipe import Recipe

SIZES, STEPS = (2, 4, 6, 9, 12), 6000


def main() -> None:
    noises = noise_recordings(find_database("nstdb"))
    batches, rows = Batches(public_groups(), noises, pool=3000, seed=0), []
    for size in SIZES:
        weights = fit(batches, Recipe(channels=size, steps=STEPS, rate=0.006, decay=0.01))
        ours = [our_detector("neural", weights=weights)]
        der = {label: outcomes(ours, "choose", label)["neural"].score.der for label in SETS}
        rows.append((size, weights.count, statistics.geometric_mean(der.values()), der["nstdb"]))
        print(rows[-1], der, flush=True)

    headings = "Channels", "Weights", "DER %, geometric mean of the sets", "DER %, nstdb"
    cells = [(str(a), f"{b:,}", f"{c:.2f}", f"{d:.1f}") for a, b, c, d in rows]
    publish("neural.md", "sizes", headings, cells)

    figure, panels = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    for panel, column, title in zip(panels, (2, 3), headings[2:], strict=True):
        panel.plot([row[1] for row in rows], [row[column] for row in rows], "o-")
        for row in rows:
            place = row[1], row[column]
            panel.annotate(str(row[0]), place, (4, 5), textcoords="offset points")
        panel.set(xlabel="weights (each point is labelled with its channels)", title=title)
        panel.set_ylim(0, 1.15 * max(row[column] for row in rows))
        panel.grid(alpha=0.3)
    figure.savefig(DOCS / "images/neural-sizes.png", dpi=100)


if __name__ == "__main__":
    main()

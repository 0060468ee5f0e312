"""The stages of the `neural` profile, joined in order."""

from ..config import Config, NeuralConstants
from ..jit import Ints
from ..results import Results
from ..scale import scale, unscale
from .decision import Decision
from .features import Features
from .network import Network
from .resample import Resample
from .smooth import Smooth
from .trigger import Trigger


class Scores:
    """The stages before the decision."""

    def __init__(self, config: Config) -> None:
        weights = NeuralConstants.of(config).weights
        self._config = config
        self._smooth = Smooth(config)
        self._resample = Resample(config)
        self._trigger = Trigger()
        self._features = Features(weights)
        self._network = Network(weights)

    def __call__(self, codes: Ints, out: Results) -> tuple[Ints, Ints, Ints, Ints]:
        """Mark the triggers in `out`.

        Return the samples in units and smoothed, and each frame's score and last sample.
        """
        units = scale(codes, self._config)
        smooth, slope = self._smooth(units)
        ticks, samples = self._resample(slope)
        out.trigger[samples[self._trigger(ticks)]] = True
        frames, last_ticks = self._features(ticks)
        return units, smooth, self._network(frames), samples[last_ticks]


class Pipeline:
    """Holds every stage's state between blocks of samples."""

    def __init__(self, config: Config) -> None:
        self._config, self._scores, self._decision = config, Scores(config), Decision(config)

    def __call__(self, codes: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, and return the signals that have a value each sample."""
        units, smooth, scores, ends = self._scores(codes, out)
        score, threshold = self._decision(scores, ends, smooth, out)
        out.amplitude[out.beat] = unscale(out.amplitude[out.beat], self._config)
        return {
            "scale": units,
            "smooth": smooth,
            "network": score,
            "decision.threshold": threshold,
        }

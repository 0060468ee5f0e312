"""The interpreter, with the model's network beside it."""

import numpy as np

from mamemi.golden.neural.features import Features
from mamemi.golden.neural.network import Network
from mamemi.hdl.neural.microprogram import SCORE, TICK, WORK
from tests.hdl.compact.interpreter import Interpreter


class WithNetwork(Interpreter):
    def __init__(self, program, config, leads=1):
        super().__init__(program, config, leads)
        weights = config.constants.weights
        self.networks = [(Features(weights), Network(weights), []) for _ in range(leads)]
        self.scores, self.replying = [0] * leads, False

    def _read(self, source):
        if self.replying:
            assert source == SCORE
        return self.scores[self.lead] if self.replying else super()._read(source)

    def _write(self, destination, value, result):
        super()._write(destination, value, result)
        features, network, ticks = self.networks[self.lead]
        self.replying = destination == WORK
        if destination == TICK:
            assert abs(value) < 2048
            ticks.append(value)
        if self.replying and len(ticks) >= 4:
            frames, _ = features(np.array(ticks[:4], np.int32))
            self.scores[self.lead], ticks[:4] = int(network(frames)[0]), []

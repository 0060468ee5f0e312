# amaranth: UnusedElaboratable=no
"""The machine and the network, joined."""

import math
from collections.abc import Callable

from amaranth import Module

from mamemi.golden.config import Config, NeuralConstants

from ..compact.machine import Attachment, Machine
from ..compact.program import Program
from .microprogram import TICK, WORK, neural
from .network import Network


class NeuralCore(Machine):
    """The `neural` detector. A microprogram does all that happens at the ADC's rate.

    It hands each tick to the network, and lets the network do a slice of a frame's work in every
    sample, so that no sample takes much longer than another. Its timing is that of the compact
    core: one sample is in flight, and no register changes while it waits for either stream.

    Raises
    ------
    ValueError
        If `channels` is not 1.
    """

    def __init__(self, config: Config, *, channels: int = 1) -> None:
        if channels != 1 or isinstance(channels, bool):
            raise ValueError(
                f"the neural profile has one channel, not {channels!r}, unless they are fused: "
                "fuse them, or use a core for each lead"
            )
        self._join(config, 1, lambda slices, _: neural(config, slices))

    def _join(self, config: Config, leads: int, program: Callable[[int, int], Program]) -> None:
        """`program` is given the network's slices in a sample, and in a frame."""
        k = NeuralConstants.of(config)
        self._network = network = Network(k.weights, leads)
        slices = math.ceil(network.slices / k.frame_samples)
        code = program(slices, network.slices)
        super().__init__(config, code, leads, fuse=True, packed=True, immediate=True)
        self.clocks_per_sample += slices * (network.slice_clocks - 1)
        self.startup_clocks = max(self.startup_clocks, network.startup_clocks)

    def attach(self, m: Module) -> Attachment:
        m.submodules.network = network = self._network
        m.d.comb += [
            network.tick.eq(self._alu.value[: len(network.tick)]),
            network.push.eq(self.writes(TICK)),
            network.run.eq(self.writes(WORK)),
        ]
        if self._leads > 1:
            ending = self._ram.next_lead
            m.d.comb += [
                network.turn.again.eq(ending & ~self.result.valid),
                network.turn.done.eq(ending & self.result.valid),
            ]
        return Attachment(
            clearing=network.clearing,
            stall=network.run & ~network.pausing,
            replying=network.run,
            reply=network.score,
        )

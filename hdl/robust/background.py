"""How busy the signal has been: a leaky sum of all peaks, beats or not."""

from amaranth import Module, Mux, Shape, Signal
from amaranth.lib import data

from mamemi.golden.config import Config, RobustConstants

from ..arithmetic import keep
from ..stage import Stage, wire


class Background(Stage):
    """Gives each peak `w` with the sum as that peak finds it.

    Combinational from `i` to `o`: no latency, and back-pressure passes straight through.

    Bound: the sum saturates at four full heights.

    Parameters
    ----------
    config : Config
    height : Shape or StructLayout
        Of the input: an unsigned height, or a struct of one, `w`, and of fields that pass through.
    """

    def __init__(self, config: Config, height: Shape | data.StructLayout) -> None:
        k = RobustConstants.of(config)
        fields = dict(height.members) if isinstance(height, data.StructLayout) else {"w": height}
        super().__init__(height, data.StructLayout(fields | {"sum": k.height_bits + 2}))
        self._period, self._first = k.leak_period, k.first_background
        self.probe(self.o.payload.sum)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (step,) = self.handshake(m, clocks=0)
        peak, out = self.i.payload, self.o.payload
        fields = (
            {name: peak[name] for name, _ in peak.shape()}
            if isinstance(peak, data.View)
            else {"w": peak}
        )
        w = fields["w"]
        total = Signal(len(out.sum), init=self._first)
        phase = Signal(range(self._period))

        leaks = wire(m, phase == self._period - 1, name="leaks")
        kept = wire(m, (total - keep(total[3:], leaks))[: len(total)], name="kept")
        # The room left above kept + w. Subtracting w is cheaper than adding it: see `Unify`.
        room = wire(m, ~kept - w, name="room")
        with m.If(step):
            m.d.sync += phase.eq(Mux(leaks, 0, phase + 1))
            m.d.sync += total.eq(Mux(room[-1], 2 ** len(total) - 1, ~room[:-1]))

        m.d.comb += [out[name].eq(value) for name, value in (fields | {"sum": total}).items()]
        return m

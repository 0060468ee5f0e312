"""The board's side of what is said to the host: a hello, then frames, each with its check."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .protocol import CHECK_BYTES, CRC_POLYNOMIAL, Hello


class Reporter(wiring.Component):  # type: ignore[misc]
    """Turns frames into bits for the UART, and appends the running CRC to each.

    A frame is read bit by bit where it stands, so it is taken only with its last bit. `restart`
    abandons whatever is being sent, clears the CRC and sends the hello; `greeting` is set until
    that has gone.
    """

    def __init__(self, hello: Hello) -> None:
        self._hello = hello.pack()
        super().__init__(
            {
                "restart": In(1),
                "greeting": Out(1),
                "frame": In(stream.Signature(8 * (hello.frame_bytes - CHECK_BYTES))),
                "bit": Out(stream.Signature(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        hello = Const(int.from_bytes(self._hello, "little"), 8 * len(self._hello))
        frame = self.frame.payload
        crc = Signal(8 * CHECK_BYTES)
        place = Signal(range(len(hello)))  # in the message, and then in its check
        checking = Signal()
        in_frame = place[: (len(frame) - 1).bit_length()]
        in_check = place[: (len(crc) - 1).bit_length()]

        said = Mux(self.greeting, hello.bit_select(place, 1), frame.bit_select(in_frame, 1))
        said_all = Mux(self.greeting, place == len(hello) - 1, in_frame == len(frame) - 1)
        m.d.comb += self.bit.valid.eq(self.greeting | checking | self.frame.valid)
        m.d.comb += self.bit.payload.eq(Mux(checking, crc[-1], said))

        with m.If(self.bit.valid & self.bit.ready):
            m.d.sync += place.eq(place + 1)
            with m.If(checking):
                # Rotating keeps the CRC, so the next frame's check also covers all before it.
                m.d.sync += crc.eq(crc.rotate_left(1))
                with m.If(in_check.all()):
                    m.d.sync += place.eq(0), checking.eq(0), self.greeting.eq(0)
            with m.Else():
                m.d.sync += crc.eq(Cat(0, crc) ^ Mux(crc[-1] ^ said, CRC_POLYNOMIAL, 0))
                with m.If(said_all):
                    m.d.comb += self.frame.ready.eq(~self.greeting)
                    m.d.sync += place.eq(0), checking.eq(1)

        with m.If(self.restart):
            m.d.sync += place.eq(0), checking.eq(0), crc.eq(0), self.greeting.eq(1)
        return m

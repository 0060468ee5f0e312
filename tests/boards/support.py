"""Simulated boards for tests. Each new design costs a compilation, so tests share these."""

from importlib.util import find_spec

import numpy as np

from mamemi.boards import mcp3208, simulated
from mamemi.boards.design import Design
from mamemi.boards.protocol import FLAGS, HELLO_BYTES, PAD, RESET, Decoder, Hello, find_hello
from mamemi.flow import tools
from mamemi.golden import Config, Model
from mamemi.golden.results import FIELDS, flush_codes
from tests.support import require

ADC = Config(bits=mcp3208.BITS, gain=mcp3208.GAIN)


def need_simulator():
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")


def need_toolchain():
    names = ("yosys", "nextpnr-ice40", "icepack", "nextpnr-ecp5", "ecppack")
    require(tools.available(*names) and find_spec("amaranth_boards"), "the fpga extra")


def make_board(source="serial", config=None, arch="", *, kind=None, **options):
    """By default, the board that `mamemi sim-board` runs."""
    need_simulator()
    config = config or (ADC if source == "adc" else Config())
    baud = options.pop("baud", simulated.BAUD)
    options.setdefault("clock", simulated.CLOCK)
    design = Design(config=config, source=source, arch=arch, baud=baud)
    return (kind or simulated.SimulatedBoard)(design, **options)


class FaultyBoard(simulated.SimulatedBoard):
    """Has a cable that can replace one stretch of the bytes in one direction."""

    fault = None

    def spoil(self, direction, offset, change, length=1):
        """Apply `change` to `length` bytes, `offset` bytes from now, going "in" or "out"."""
        self.fault = [direction, offset, change, length]

    def run(self, data, clocks):
        return self._spoilt("out", super().run(self._spoilt("in", data), clocks))

    def _spoilt(self, direction, data):
        if not self.fault or self.fault[0] != direction:
            return data
        _, offset, change, length = self.fault
        start, stop = max(offset, 0), max(offset + length, 0)
        self.fault[1] -= len(data)
        return data[:start] + change(data[start:stop]) + data[stop:]


def lose(data):
    return b""


def flip(mask):
    return lambda data: bytes(byte ^ mask for byte in data)


def talk(board, data, extra_bytes=20):
    """Send bytes at the pins, and listen until a little after the last."""
    return board.run(data, int((1.03 * len(data) + extra_bytes) * board.byte_clocks))


def greet(board):
    """Reset a board. Return its hello, a decoder, and the bytes that came after the hello."""
    heard = talk(board, bytes([PAD, RESET]), HELLO_BYTES[board.hello.version] + 3)
    where = find_hello(heard)
    hello = Hello.unpack(heard[where])
    return hello, Decoder(hello), heard[where.stop :]


def assert_equals_model(frames, config, codes):
    np.testing.assert_array_equal(frames["sample"], codes)
    expected = Model(config).process(codes)
    for name in FIELDS:
        np.testing.assert_array_equal(frames[name], getattr(expected, name), err_msg=name)
    for name in set(FLAGS) - set(FIELDS):
        assert not frames[name].any(), name


def model_beats(config, codes, *, tail=True):
    """The R peaks among `codes`, by default with the last sample held to bring them all out."""
    held = np.concatenate((codes, flush_codes(codes, config))) if tail else codes
    beats = np.flatnonzero(Model(config).process(held).beat) - config.latency
    return beats[beats >= 0].tolist()

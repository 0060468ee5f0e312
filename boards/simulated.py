"""A board top running at its pins in CXXRTL, behind a pseudo-terminal."""

import ctypes
import math
import os
import select
import threading
import time
import weakref
from ctypes import c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.flow.cxxrtl import compile_library
from mamemi.golden import Config, to_codes

from . import uart
from .design import Design
from .protocol import RESET
from .top import BoardTop

# A quarter of a 12 MHz board's clock and baud rate: the same UART, at a speed that a simulation
# can keep up in real time. A pseudo-terminal has no baud rate, so the host cannot tell.
CLOCK, BAUD = 3_000_000, 250_000
_CONVERTER_MAX_HZ = 1_000_000
_FUNCTIONS = {
    "board_open": (c_void_p, [c_double, c_uint64, c_void_p, c_size_t, c_int]),
    "board_close": (None, [c_void_p]),
    "board_run": (c_size_t, [c_void_p, c_char_p, c_size_t, c_uint64]),
    "board_output": (c_void_p, [c_void_p]),
    "board_backlog": (c_size_t, [c_void_p]),
    "board_flashes": (c_uint64, [c_void_p]),
}


def synthetic_codes(config: Config) -> NDArray[np.int32]:
    """Five minutes of ECG, for a converter that is given no recording."""
    return to_codes(synthetic_ecg(300, config.fs).signal, config)


class SimulatedBoard:
    """A design's `BoardTop`, with a UART and a model of the MCP3208 on its pins.

    Parameters
    ----------
    design : Design
    clock : int
        In Hz.
    codes : array of int, optional
        What the converter gives, one for each conversion, over and over, and from the start
        whenever the host resets the board. Without them there is no converter.
    skew : float
        The host's baud rate over the design's.
    """

    def __init__(
        self,
        design: Design,
        *,
        clock: int,
        codes: NDArray[np.int32] | None = None,
        skew: float = 1.0,
    ) -> None:
        self.design, self.clock = design, clock
        self.hello = design.hello(clock)
        self.byte_clocks = uart.BITS_PER_BYTE * uart.divisor(clock, design.baud)
        driver = Path(__file__).with_suffix(".cc").read_text(encoding="utf-8")
        path = compile_library(BoardTop(design, clock=clock), driver)
        self._library = library = ctypes.CDLL(str(path))
        for name, (returns, arguments) in _FUNCTIONS.items():
            getattr(library, name).restype = returns
            getattr(library, name).argtypes = arguments
        played = np.ascontiguousarray([] if codes is None else codes, np.int32)
        self._board = library.board_open(
            clock / design.baud / skew,
            math.ceil(clock / _CONVERTER_MAX_HZ / 2),
            played.ctypes.data,
            len(played),
            RESET,
        )
        weakref.finalize(self, library.board_close, self._board).atexit = False

    def run(self, data: bytes, clocks: int) -> bytes:
        """Queue `data` for the board's RX pin, run, and return what came from its TX pin."""
        count = self._library.board_run(self._board, data, len(data), clocks)
        return ctypes.string_at(self._library.board_output(self._board), count)

    @property
    def backlog(self) -> int:
        """Bytes that are still to reach the board."""
        return int(self._library.board_backlog(self._board))

    @property
    def flashes(self) -> int:
        """How often the LED has lit."""
        return int(self._library.board_flashes(self._board))


class Cable:
    """A pseudo-terminal with a simulated board at its far end, for the length of a `with` block.

    The board runs in a thread. Its time stands still while nobody reads what it sends.

    Parameters
    ----------
    board : SimulatedBoard
    realtime : bool
        Hold a board that takes its own samples back to the wall clock.

    Attributes
    ----------
    port : str
        The serial port to open.
    """

    def __init__(self, board: SimulatedBoard, *, realtime: bool = True) -> None:
        if not hasattr(os, "openpty"):
            raise OSError("the simulated board needs a pseudo-terminal: use Linux or WSL")
        self._board = board
        self._realtime = realtime and board.design.source != "serial"
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> "Cable":
        import tty  # which Windows lacks

        # Holding the host's end open as well lets hosts come and go.
        self._far, self._near = os.openpty()
        tty.setraw(self._near)
        os.set_blocking(self._far, False)
        self.port = os.ttyname(self._near)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.unplug()

    def unplug(self) -> None:
        """Stop the board and take the port away."""
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._far)
            os.close(self._near)

    def _serve(self) -> None:
        board = self._board
        # Long enough that a serial board which sent nothing in a step has nothing to send.
        step = max(board.clock // 500, 3 * board.byte_clocks + board.design.core_clocks)
        unsent, resting, due = b"", False, time.monotonic()
        while not self._unplugged.is_set():
            wait = 0.05 if unsent or resting else max(0, due - time.monotonic())
            readable, writable, _ = select.select([self._far], [self._far][: len(unsent)], [], wait)
            if writable:
                unsent = unsent[os.write(self._far, unsent) :]
            data = os.read(self._far, 4096) if readable else b""
            if data or not (unsent or resting or time.monotonic() < due):
                sent = board.run(data, step)
                unsent += sent
                resting = board.design.source == "serial" and not (data or sent or board.backlog)
                if self._realtime:
                    due = max(due, time.monotonic() - 0.1) + step / board.clock

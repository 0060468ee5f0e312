"""The host's side of the link: reset a board, then play to it or listen to it."""

import contextlib
import errno
import sys
import time
from collections.abc import Iterator

import numpy as np
import serial
from numpy.typing import NDArray
from serial.tools import list_ports

from . import protocol
from .protocol import Decoder, Frames, Hello, LinkError

TIMEOUT = 3.0  # seconds without a byte that is due
_RESETS = 3
# Answers still due must fit the operating system's buffer: there is no flow control. Linux and
# Windows give 4,096 bytes, but macOS only 1,024 (TTYHOG in its sys/tty.h), less a few.
_WINDOW_BYTES = 960 if sys.platform == "darwin" else 2048


class Link:
    """A connection to a board, which it resets. Close it, or use it in a `with` block.

    `play` and `listen` give every frame up to the first fault, then raise `LinkError`.

    Attributes
    ----------
    hello : Hello
        What the board said of itself at the latest reset.
    """

    def __init__(self, port: str, *, baud: int = protocol.BAUD, timeout: float = TIMEOUT) -> None:
        self._name, self._timeout = port, timeout
        if baud <= 0:
            raise ValueError(f"the baud rate must be positive, not {baud}")
        try:
            self._port = serial.Serial(
                port, baud, timeout=timeout, write_timeout=timeout, exclusive=True
            )
        except (OSError, ValueError, OverflowError) as error:
            raise LinkError(_cannot_open(port, error)) from None
        try:
            self.reset()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the port. The board keeps running."""
        self._port.close()

    def reset(self) -> None:
        """Make the core forget every sample, and count frames from 0 again."""
        with self._connected():
            # Buffers that a live board has filled would have no room for the hello.
            while self._port.in_waiting > _WINDOW_BYTES:
                self._read()
        heard = b""
        for _ in range(_RESETS):
            self._write(bytes([protocol.PAD, protocol.RESET]))
            deadline = time.monotonic() + self._timeout
            while time.monotonic() < deadline:
                heard += self._read()
                if where := protocol.find_hello(heard):
                    self.hello = Hello.unpack(heard[where])
                    self._decoder = Decoder(self.hello)
                    self._early = heard[where.stop :]
                    self._count = 0
                    return
        raise LinkError(self._no_hello(heard))

    def play(self, codes: NDArray[np.int32], *, realtime: bool = False) -> Iterator[Frames]:
        """Send a serial board its next samples, and give their frames as they come back."""
        config = self.hello.config
        if len(codes) and not config.code_min <= codes.min() <= codes.max() <= config.code_max:
            raise ValueError(f"this board takes codes from {config.code_min} to {config.code_max}")
        window = _WINDOW_BYTES // self.hello.frame_bytes
        start, sent, done = time.monotonic(), 0, 0
        while done < len(codes):
            due = min(done + window, len(codes))
            if realtime:
                time.sleep(max(0, start + done / config.fs - time.monotonic()))
                due = min(due, max(done, int((time.monotonic() - start) * config.fs)) + 1)
            self._write(protocol.encode_samples(codes[sent:due], self.hello))
            sent = max(sent, due)
            for frames in self._receive(codes[done:sent]):
                done += len(frames)
                yield frames

    def listen(self) -> Iterator[Frames]:
        """Give the frames of a board that takes its own samples, without end."""
        while True:
            yield from self._receive(None)

    def _receive(self, sent: NDArray[np.int32] | None) -> Iterator[Frames]:
        """Wait for bytes, and give the frames in them that precede any fault."""
        data, self._early = self._early or self._read(), b""
        if not data:
            raise self._fault("the board fell silent", "a byte was lost, or the board lost power")
        frames = self._decoder.feed(data)
        bad = frames["overrun"] | frames["no_converter"]
        if sent is not None:
            bad[len(sent) :] = True
            bad[: len(sent)] |= frames["sample"][: len(sent)] != sent[: len(frames)]
        good = int(bad.argmax()) if bad.any() else len(frames)
        self._count += good
        if good:
            yield frames[:good]
        if good == len(frames):
            if self._decoder.damaged:
                raise self._fault("a byte from the board was lost or corrupt", "check the cable")
        elif frames["no_converter"][good]:
            raise self._fault("the MCP3208 did not answer", "check its wiring and its supply")
        elif frames["overrun"][good]:
            raise self._fault("the board was overrun", "a sample came before the last was answered")
        else:
            raise self._fault("a byte to the board was lost or corrupt", "check the cable")

    def _fault(self, what: str, advice: str) -> LinkError:
        return LinkError(f"{what} at sample {self._count}: {advice}")

    def _no_hello(self, heard: bytes) -> str:
        _, _, after = heard.rpartition(bytes([protocol.PAD]) + protocol.MAGIC)
        if after and after != heard and after[0] not in protocol.HELLO_BYTES:
            return (
                f"the board speaks protocol version {after[0]} and this mamemi only up to "
                f"{max(protocol.HELLO_BYTES)}: build and program it again"
            )
        return (
            f"{'no mamemi board' if heard else 'nothing'} answers on {self._name} at "
            f"{self._port.baudrate} baud: program the board with `mamemi build BOARD --program`, "
            f"and check --baud and --port ({_ports()})"
        )

    def _read(self) -> bytes:
        with self._connected():
            return bytes(self._port.read(max(1, self._port.in_waiting)))

    def _write(self, data: bytes) -> None:
        with self._connected():
            self._port.write(data)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise LinkError(f"lost the connection to {self._name}: check the cable") from None


def _ports() -> str:
    names = sorted(port.device for port in list_ports.comports())
    return f"ports here: {', '.join(names)}" if names else "no serial port was found here"


def _cannot_open(port: str, error: Exception) -> str:
    cause: object = error.__context__
    # On Windows pyserial only quotes the cause, and a port that is in use denies access.
    if cause is None and "PermissionError(" in str(error):
        cause = BlockingIOError()
    elif cause is None and "FileNotFoundError(" in str(error):
        cause = FileNotFoundError()
    if isinstance(cause, PermissionError):
        return f"no permission to open {port}: join the group that owns it (often dialout)"
    if isinstance(cause, BlockingIOError) or getattr(cause, "errno", None) == errno.EBUSY:
        return f"{port} is in use: close the program that has it open"
    if isinstance(cause, FileNotFoundError):
        return f"there is no port {port}: plug the board in, and check --port ({_ports()})"
    return f"cannot open {port} as a serial port ({error}): check --port ({_ports()})"

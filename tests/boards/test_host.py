"""The host's side, against the simulated board on a faulty cable."""

import errno
import time

import numpy as np
import pytest
import serial

from mamemi.boards import host, protocol
from mamemi.boards.host import Link
from mamemi.boards.protocol import FRAME, PAD, RESET, SUBMIT, LinkError
from mamemi.boards.simulated import Cable
from mamemi.golden import Config
from tests.boards.support import ADC, FaultyBoard, assert_equals_model, flip, lose, make_board
from tests.support import real_codes

pytestmark = pytest.mark.slow

TO, FROM = "a byte to the board was lost or corrupt", "a byte from the board was lost or corrupt"
# With the default core, a sample is 10 bytes (2 of data, a submit, 7 pads), and a frame 9.
FAULTS = {
    "data lost": ("in", 4001, lose, 1, TO, 400),
    "data corrupt": ("in", 4001, flip(1), 1, TO, 400),
    "data made a command": ("in", 4000, flip(0x80), 1, TO, 400),
    "submit lost": ("in", 4002, lose, 1, TO, 400),
    "sample lost": ("in", 4000, lose, 10, TO, 400),
    "pads lost": ("in", 4003, lose, 7, "overrun", 401),
    "pad made a submit": ("in", 4005, flip(PAD ^ SUBMIT), 1, "overrun", 401),
    "pad made a reset": ("in", 4005, flip(PAD ^ RESET), 1, FROM, 400),
    "beat forged": ("out", 3600, flip(1), 1, FROM, 400),
    "check corrupt": ("out", 3608, flip(0x80), 1, FROM, 400),
    "answer byte lost": ("out", 3603, lose, 1, FROM, 400),
    "answer byte doubled": ("out", 3603, lambda byte: 2 * byte, 1, FROM, 400),
    "frames lost": ("out", 3600, lose, 90, FROM, 400),
    "last byte lost": ("out", 9 * 720 - 1, lose, 1, "fell silent", 719),
}


def until_fault(source, message):
    frames = [np.zeros(0, FRAME)]
    with pytest.raises(LinkError, match=message):
        frames.extend(source)
    return np.concatenate(frames)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_after_only_right_results_and_a_reset_cures_it(name):
    *fault, message, good = FAULTS[name]
    board, codes = make_board(kind=FaultyBoard), real_codes(Config(), 2)
    with Cable(board) as cable, Link(cable.port) as link:
        board.spoil(*fault)
        frames = until_fault(link.play(codes), f"{message} at sample {good}:")
        assert_equals_model(frames, Config(), codes[:good])
        link.reset()
        assert_equals_model(np.concatenate(list(link.play(codes[:50]))), Config(), codes[:50])


def test_a_live_board_on_a_faulty_cable():
    codes = real_codes(ADC, 5)
    board = make_board("adc", kind=FaultyBoard, codes=codes)
    with Cable(board, realtime=False) as cable, Link(cable.port) as link:
        board.spoil("out", 900, lose)
        frames = until_fault(link.listen(), FROM)
    assert len(frames) >= 99
    assert_equals_model(frames, ADC, codes[: len(frames)])


def test_a_missing_converter_is_named():
    with Cable(make_board("adc")) as cable, Link(cable.port) as link:
        assert not len(until_fault(link.listen(), "MCP3208 did not answer at sample 0"))


@pytest.mark.parametrize("direction", ["in", "out"])
def test_a_spoilt_reset_or_hello_is_asked_for_again(direction):
    board = make_board(kind=FaultyBoard)
    board.spoil(direction, 1, lose)
    with Cable(board) as cable, Link(cable.port, timeout=1) as link:
        assert link.hello == board.hello


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lose, r"nothing answers on .* `mamemi build BOARD --program`"),
        (flip(0x11), "no mamemi board answers on .* at 1000000 baud"),
        (lambda data: data.replace(b"QRS\x01", b"QRS\x04"), "speaks protocol version 4"),
    ],
)
def test_something_else_on_the_port(change, message):
    board = make_board(kind=FaultyBoard)
    board.spoil("out", 0, change, 1000)
    with Cable(board) as cable, pytest.raises(LinkError, match=message):
        Link(cable.port, timeout=0.4)


def test_ports_that_cannot_be_opened(tmp_path):
    with pytest.raises(LinkError, match=r"there is no port .*absent"):
        Link(str(tmp_path / "absent"))
    (tmp_path / "file").write_text("kept")
    with pytest.raises(LinkError, match=r"cannot open .* as a serial port"):
        Link(str(tmp_path / "file"))
    assert (tmp_path / "file").read_text() == "kept"
    with Cable(make_board()) as cable, Link(cable.port), pytest.raises(LinkError, match="in use"):
        Link(cable.port)


def test_codes_that_the_board_would_wrap_are_refused():
    with Cable(make_board()) as cable, Link(cable.port, baud=protocol.BAUD) as link:
        with pytest.raises(ValueError, match="codes from 0 to 2047"):
            next(link.play(np.array([2048], np.int32)))


def test_realtime_never_runs_ahead_of_the_clock():
    codes = real_codes(Config(), 0.5)
    with Cable(make_board()) as cable, Link(cable.port) as link:
        start, frames = time.monotonic(), []
        for part in link.play(codes, realtime=True):
            frames += list(part)
            assert len(frames) - 1 <= 360 * (time.monotonic() - start)
    assert_equals_model(np.array(frames), Config(), codes)


@pytest.mark.parametrize(
    ("cause", "quoted", "message"),
    [
        (PermissionError(13, "Access is denied."), True, "COM4 is in use"),
        (FileNotFoundError(2, "The system cannot find the file specified."), True, "no port COM4"),
        (OSError(errno.EBUSY, "Resource busy"), False, "COM4 is in use"),
        (PermissionError(13, "Permission denied"), False, "no permission"),
    ],
)
def test_pyserials_errors_on_each_system(cause, quoted, message, monkeypatch):
    """serialwin32.py quotes the system's error, and serialposix.py raises from it."""

    def refuse(port, *_, **__):
        error = serial.SerialException(f"could not open port {port!r}: {cause!r}")
        error.__context__ = None if quoted else cause
        raise error

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(LinkError, match=message):
        Link("COM4")


def test_no_more_answers_are_due_than_the_systems_buffer_holds(monkeypatch):
    monkeypatch.setattr(host, "_WINDOW_BYTES", 960)
    codes = real_codes(Config(), 2)
    with Cable(make_board()) as cable, Link(cable.port) as link:
        frames = link.play(codes)
        taken = len(next(frames))
        time.sleep(0.3)  # a host that is busy
        assert link._port.in_waiting <= 960
        assert taken + sum(map(len, frames)) == len(codes)

"""What every command shares: the version, errors, and the encoding of its output."""

import os
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest
import typer

from mamemi.cli.main import app
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden.config import SETTINGS
from tests.ecg.records import write_record


def test_version(mamemi):
    assert mamemi("--version")[0] == f"mamemi {metadata.version('mamemi')}\n"


def test_an_error_is_one_message_unless_the_traceback_is_asked_for(mamemi, monkeypatch):
    bad = ("demo", "--profile", "best")
    monkeypatch.setenv("MAMEMI_TRACEBACK", "0")
    with pytest.raises(ValueError, match="unknown profile"):
        mamemi("--traceback", *bad)
    assert mamemi(*bad, fails=True).startswith("error: unknown profile")
    monkeypatch.setenv("MAMEMI_TRACEBACK", "1")
    with pytest.raises(ValueError, match="unknown profile"):
        mamemi(*bad)


@pytest.mark.parametrize("arguments", ["detect ЭКГ.csv --fs 360", "evaluate ЭКГ -j1", "--help"])
def test_output_in_a_legacy_code_page(arguments, tmp_path):
    np.savetxt(tmp_path / "ЭКГ.csv", synthetic_ecg(10).signal)
    write_record(tmp_path / "ЭКГ", "1")
    command = [sys.executable, "-c", "from mamemi.cli.main import main; main()", *arguments.split()]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert (rb"\u042d\u041a\u0413" if "ЭКГ" in arguments else b"--traceback") in done.stdout


def test_a_full_disk_behind_stdout_is_one_message():
    command = [sys.executable, "-c", "from mamemi.cli.main import main; main()", "--version"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "error: cannot write standard output: No space left on device\n"


def test_every_setting_goes_wherever_max_rate_goes():
    commands = typer.main.get_command(app).commands
    taken = [{parameter.name for parameter in command.params} for command in commands.values()]
    with_max_rate = [names for names in taken if "max_rate" in names]
    assert len(with_max_rate) >= 9
    assert all(names >= set(SETTINGS) for names in with_max_rate)

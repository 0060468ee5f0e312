import sys

import pytest

from mamemi.cli.main import main


@pytest.fixture
def mamemi(monkeypatch, capfd):
    """Run a command in this process. Give its stdout and stderr, or its error message."""

    def run(*arguments, fails=False):
        monkeypatch.setattr(sys, "argv", ["mamemi", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capfd.readouterr()
        assert bool(end.value.code) == fails, (end.value.code, err)
        return end.value.code if fails else (out, err)

    return run

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mamemi.golden

pytestmark = pytest.mark.slow

CALLER = """
from ..jit import jit
from ..later.callee import answer

@jit
def ask():
    return answer()
"""
CALLEE = "from ..jit import jit\n\n@jit\ndef answer():\n    return {}\n"
RUN = "from model.first.caller import ask; print(ask(), sum(ask.stats.cache_hits.values()))"


def make_model(tmp_path):
    for folder in ("first", "later"):
        (tmp_path / "model" / folder).mkdir(parents=True)
    for name in ("jit.py", "_sources.py"):
        shutil.copy(Path(mamemi.golden.__file__).with_name(name), tmp_path / "model")
    (tmp_path / "model/first/caller.py").write_text(CALLER)

    def run(answer, first=""):
        (tmp_path / "model/later/callee.py").write_text(CALLEE.format(answer))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", first + RUN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_the_cache_is_used_until_a_callee_in_another_folder_changes(tmp_path):
    run = make_model(tmp_path)
    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_an_edit_while_a_program_runs_leaves_nothing_stale(tmp_path):
    run = make_model(tmp_path)
    edit = f"import model.later.callee as c; open(c.__file__, 'w').write({CALLEE.format(2)!r}); "
    assert [run(1, edit), run(2)] == [["1", "0"], ["2", "0"]]


FULL_DISK = (
    "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN); "
    "resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64)); "
)
NO_FOLDER = "import numba.core.caching as c; c.CacheImpl._locator_classes = []; "


@pytest.mark.parametrize("fault", [FULL_DISK, NO_FOLDER], ids=["full", "no folder"])
def test_a_cache_that_cannot_be_written_is_done_without(fault, tmp_path):
    assert make_model(tmp_path)(1, fault) == ["1", "0"]

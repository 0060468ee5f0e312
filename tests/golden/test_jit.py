import os
import shutil
import subprocess
import sys
from pathlib import Path

import mamemi.golden

CALLER = """
from ..jit import jit
from ..later.callee import answer

@jit
def ask():
    return answer()
"""
CALLEE = "from ..jit import jit\n\n@jit\ndef answer():\n    return {}\n"
RUN = "from model.first.caller import ask; print(ask(), sum(ask.stats.cache_hits.values()))"


def test_the_cache_is_used_until_a_callee_in_another_folder_changes(tmp_path):
    for folder in ("first", "later"):
        (tmp_path / "model" / folder).mkdir(parents=True)
    shutil.copy(Path(mamemi.golden.__file__).with_name("jit.py"), tmp_path / "model")
    (tmp_path / "model/first/caller.py").write_text(CALLER)

    def run(answer):
        (tmp_path / "model/later/callee.py").write_text(CALLEE.format(answer))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]

import re
import runpy
from pathlib import Path

import pytest
from amaranth.back import rtlil

from tests.sim.tools import require_cxxrtl

pytestmark = pytest.mark.slow


def test_the_examples_in_core_md_run(tmp_path, monkeypatch):
    require_cxxrtl()
    page = (Path(__file__).parents[2] / "docs" / "core.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    (script := tmp_path / "examples.py").write_text(
        "\n".join(re.findall(r"```python\n(.*?)```", page, re.S))
    )
    names = runpy.run_path(str(script))
    assert "module \\top.core.decision" in rtlil.convert(names["Monitor"]())
    assert abs(names["r_peaks"] - names["ecg"].beats[: len(names["r_peaks"])]).max() <= 2
    assert len(names["r_peaks"]) >= 11
    assert (tmp_path / "core.vcd").stat().st_size

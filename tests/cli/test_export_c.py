import json
import re
import shlex
from pathlib import Path

import pytest

from mamemi.golden import Config
from tests.networks import random_network


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("source", ["core.c", "core.cpp", "my core.v2.CC"])
def test_it_writes_a_source_and_its_header_and_needs_no_tool(mamemi, monkeypatch, source):
    monkeypatch.setenv("PATH", "")
    report = json.loads(mamemi("export", "-o", source, "--name", "qrs", "--json")[0])
    header = Path(source).with_suffix(".h")
    assert (report["latency"], report["files"]) == (Config().latency, [source, str(header)])
    assert f'#include "{header}"' in Path(source).read_text()
    assert "qrs_core_result qrs_core_step(qrs_core *s, int32_t code);" in header.read_text()


def test_the_command_in_the_banner_gives_the_same_bytes(mamemi):
    Path("own.json").write_text(random_network(4, [1, 2]).to_json())
    flags = ["--profile", "neural", "--weights", "own.json", "--fs", "500.5", "--signed"]
    flags += ["--channels", "3", "--fuse", "--rhythm"]
    mamemi("export", "-o", "core.c", *flags, "--max-rate", "300", "--pause", "2", "--name", "x")
    first = [Path(name).read_bytes() for name in ("core.c", "core.h")]
    command = re.search(r"mamemi (export .*?)\*/", first[0].decode(), re.S)[1]
    Path("core.c").unlink()
    mamemi(*shlex.split(command.replace("\\\n *", "")))
    assert [Path(name).read_bytes() for name in ("core.c", "core.h")] == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o core.h", "give -o core.c,"),
        ("-o core.hpp", "give -o core.cpp,"),
        ("-o core.h --handover ip", "give -o core.c,"),
        ("-o 'a\"b.c'", "cannot include"),
        ("-o stdint.c", "standard header"),
        ("-o core.c --channels 2", "one core for each lead"),
        ("-o core.c --asic --reset async-low", "no use for --reset or --asic"),
        *(
            (f"-o core.c {flag}", f"no use for {flag.split()[0]}:")
            for flag in (
                *("--interface apb", "--arch compact", "--delay-line ff", "--no-pipeline"),
                *("--clock-gating", "--fifo-depth 16", "--decimate 2", "--sample-clock"),
            )
        ),
    ],
)
def test_what_means_nothing_in_c_is_refused(mamemi, folder, arguments, message):
    assert message in mamemi("export", *shlex.split(arguments), fails=True)
    assert not list(folder.iterdir())


def test_a_header_of_the_users_own_is_not_replaced(mamemi, folder):
    Path("core.h").write_text("int mine;\n")
    assert "core.h, which exists" in mamemi("export", "-o", "core.c", fails=True)
    assert [path.read_text() for path in folder.iterdir()] == ["int mine;\n"]

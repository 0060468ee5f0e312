"""Change comparisons, constants and signs in hdl/, and see whether the tests notice.

    python benchmarks/mutation.py [--share 0.1] [--seed 1] [FILE ...]

It works on a copy of hdl/ and tests/, on Linux or macOS. Verdicts are kept in --results, so a
second run repeats only the mutants that were missed and those whose file has changed.
"""

import argparse
import functools
import hashlib
import json
import os
import pickle
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import tomllib
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mutants import Mutant, mutants

ROOT = Path(__file__).resolve().parent.parent
BROKEN, CAUGHT, MISSED = "does not build", "caught", "missed"
SAME, EQUIVALENT, ARGUED = "same Verilog", "proved equivalent", "argued equivalent"
ARGUMENTS = tomllib.loads(Path(__file__).with_name("mutation_equivalents.toml").read_text())
CPU_SECONDS = 40  # for one step: a mutant that takes longer has made a test hang
MICROCODED = {"compact", "neural"}  # with their RAMs, a proof of equivalence takes too long
ADCS = [
    {},
    {"fs": 100, "bits": 8, "gain": 256},
    {"fs": 1000, "bits": 24, "signed": True, "gain": 10},
    {"fs": 256.5, "bits": 16, "signed": True, "gain": 3277},
]


def forked(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a child, which imports hdl/ afresh. Give None if it fails."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
            with open("child.log", "w") as log:
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            with os.fdopen(writer, "wb") as pipe:
                pipe.write(pickle.dumps(function(*arguments)))
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(answer) if answer else None


def profiles(file: Path) -> list[str]:
    """Those that stand for a file's uses."""
    if "neural" in file.parts:
        return ["neural"]
    if "robust" in str(file):
        return ["robust"]
    return ["paper"] if file.stem in ("paper", "trackers", "decision") else ["paper", "robust"]


def exports(file: Path, adcs: list[dict[str, Any]]) -> list[str]:
    """The Verilog of the cores that a file has a part in: of only the first, for one ADC."""
    from mamemi.flow import export_verilog
    from mamemi.golden import Config

    compact: list[dict[str, Any]] = [{"arch": "compact"}, {"arch": "compact", "channels": 3}]
    if file.stem == "axis":
        shapes = [{"interface": "axis"}, {"interface": "axis", **compact[1]}]
    elif "neural" in file.parts:
        shapes = compact[:1]
    elif "compact" in file.parts:
        shapes = compact
    else:
        shapes = [{}, *[{"delay_line": "ff"}] * (file.stem in ("triangle", "detector"))]
        shapes += compact[:1] * (file.stem in ("detector", "ports", "scale"))
    names = profiles(file) + ["paper-lite"] * ("paper" in profiles(file) and len(adcs) > 1)
    configs = [Config(profile=profile, **adc) for adc in adcs for profile in names]
    return [export_verilog(c, **shape) for c in configs for shape in shapes[: len(adcs)]]


def rounds(file: Path) -> list[list[str]]:
    """Arguments for pytest: a file's own tests, and then some of the whole core's, in turn."""
    if "neural" in file.parts:
        own = "network" if file.stem in ("network", "schedule", "sums") else "microprogram"
        core = "tests/hdl/neural/test_core.py"
        return [[f"tests/hdl/neural/test_{own}.py"], ["-k", "rails or clocks or own_weights", core]]
    arch = "compact" if "compact" in file.parts else "parallel"
    whole = [
        "tests/hdl/test_edges.py",
        "tests/flow/test_export.py::test_asic_equals_the_model_with_no_x_after_one_clock_of_reset",
    ]
    if arch == "compact":
        own = [f"tests/hdl/compact/test_{name}.py" for name in ("assembler", "program")]
        own = own * (file.stem not in ("paper", "stages") and "robust" not in file.stem)
        hardware = file.stem in ("alu", "core", "machine", "ram", "sequencer", "tables")
        own += [whole.pop()] if hardware else ["tests/hdl/compact/test_microprograms.py"]
        whole = [
            whole[0],
            *["tests/flow/test_handover.py::test_the_bench_passes_on_icarus"] * hardware,
        ]
    else:
        folder = Path("tests", file.parent)
        own = [str(folder / f"test_{file.name}"), str(folder / "test_stages.py")]
        own = [next(filter(os.path.exists, own), whole[-1])]
        whole.append("tests/formal/test_proofs.py::test_every_claim_holds_for_ever")
    unwanted = ["mit_bih", "largest", "dropped", "odd", "twelve", "other_word"]
    unwanted += ["compact" if arch == "parallel" else "parallel"] * (file.stem != "detector")
    unwanted += [name for name in ("paper", "robust") if name not in profiles(file)]
    chosen = " and ".join(f"not {word}" for word in ["lite", *unwanted])
    return [["-k", chosen, *paths] for paths in (own, *([path] for path in whole))]


class NoShrinking:
    """A pytest plugin: that a test fails is enough, and the smallest example is of no use."""

    def pytest_collection(self) -> None:
        from hypothesis import Phase, settings

        settings.register_profile("mutation", settings(), phases=[Phase.explicit, Phase.generate])
        settings.load_profile("mutation")


def passes(arguments: list[str]) -> bool:
    import pytest

    options = ["-x", "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
    outcome = pytest.main([*options, *arguments], plugins=[NoShrinking()])
    return outcome in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


_MITER = """
module both(input clk, rst, {inputs}, output differ);
{wires}
  old old({old});
  mutated mutated({mutated});
  assign differ = {differ};
endmodule
"""


def equivalent(old: str, new: str) -> bool:
    """Whether ABC proves that two cores act alike at their ports, clock by clock, for ever."""
    pattern = r"(input|output) +(?:wire|reg) +(\[\d+:0\] )?(\w+)"
    ports, others = (re.findall(pattern, text.partition("\n);")[0]) for text in (old, new))
    if ports != others or not (shutil.which("yosys") and shutil.which("yosys-abc")):
        return False
    inputs = [(size, name) for way, size, name in ports[2:] if way == "input"]
    outputs = [(size, name) for way, size, name in ports if way == "output"]

    def pins(side: str) -> str:
        return ", ".join(f".{n}({side * (way == 'output')}{n})" for way, _, n in ports)

    def differs(name: str) -> str:
        payload = name.startswith("result_") and name != "result_valid"
        return f"a_{name} != b_{name}" + " && a_result_valid" * payload

    miter = _MITER.format(
        inputs=", ".join(f"input {size}{name}" for size, name in inputs),
        wires="\n".join(f"  wire {size}a_{name}, b_{name};" for size, name in outputs),
        old=pins("a_"),
        mutated=pins("b_"),
        differ=" || ".join(differs(name) for _, name in outputs),
    )
    renamed = old.replace("mamemi", "old") + new.replace("mamemi", "mutated")
    Path("both.v").write_text(renamed + miter)
    script = (
        "read_verilog both.v; prep -flatten -top both; memory_map; opt -fast; techmap; "
        "setundef -zero -init; dffunmap; aigmap; opt_clean; write_aiger -zinit both.aig"
    )
    subprocess.run(["yosys", "-q", "-p", script], check=True, capture_output=True)
    proof = "read_aiger both.aig; strash; scleanup; scorr; pdr -T 2"
    done = subprocess.run(["yosys-abc", "-c", proof], capture_output=True, text=True)
    return "Property proved" in done.stdout


@contextmanager
def applied(mutant: Mutant) -> Iterator[None]:
    path = Path("mamemi", mutant.file)
    source = path.read_bytes()
    path.write_text(mutant.source, encoding="utf-8")
    yield
    path.write_bytes(source)


@functools.cache
def original(file: Path) -> list[str]:
    texts: list[str] = forked(exports, file, ADCS)
    return texts


@functools.cache
def check_baseline(*arguments: str) -> None:
    if not forked(passes, list(arguments)):
        sys.exit(f"{arguments} fails with no mutant:\n{Path('child.log').read_text()}")


def is_caught(mutant: Mutant, arguments: list[str]) -> bool:
    """A failure counts only if the same tests pass, and in time, without the mutant."""
    with applied(mutant):
        if forked(passes, arguments):
            return False
    check_baseline(*arguments)
    return True


def judge(mutant: Mutant) -> str:
    own, *others = rounds(mutant.file)
    with applied(mutant):
        if forked(exports, mutant.file, ADCS[:1]) is None:
            return BROKEN
    if is_caught(mutant, own):
        return CAUGHT
    with applied(mutant):
        texts = forked(exports, mutant.file, ADCS)
    if texts == original(mutant.file):
        return SAME
    pairs = zip(original(mutant.file), texts or [], strict=False)
    provable = texts and not MICROCODED & set(mutant.file.parts)
    if provable and all(a == b or equivalent(a, b) for a, b in pairs):
        return EQUIVALENT
    return CAUGHT if any(is_caught(mutant, arguments) for arguments in others) else MISSED


def key(mutant: Mutant) -> str:
    return hashlib.sha256(f"{mutant.file} {mutant.source}".encode()).hexdigest()[:20]


def is_argued(mutant: Mutant, verdicts: dict[str, str]) -> bool:
    """Whether a mutant that the tests missed has a reason in the list."""
    reasons = ARGUMENTS.get(mutant.file.as_posix(), {})
    return verdicts.get(key(mutant)) == MISSED and mutant.change.partition("  ->  ")[2] in reasons


def is_drawn(mutant: Mutant, seed: int, share: float) -> bool:
    """By a hash of the change, so that editing one file draws no new sample from the others."""
    digest = hashlib.sha256(f"{seed} {mutant.file} {mutant.line} {mutant.change}".encode()).digest()
    return int.from_bytes(digest[:4]) < share * 2**32


def enter_copy(folder: Path) -> None:
    """Work in a copy, with all that is slow to import loaded once."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "hdl", folder / "mamemi/hdl", ignore=ignore)
    shutil.copytree(ROOT / "tests", folder / "tests", ignore=ignore)
    shutil.copy(ROOT / "pyproject.toml", folder)
    os.chdir(folder)
    os.environ |= {"MAMEMI_CACHE": str(folder / "cache"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    os.environ["CI"] = "1"  # a test that cannot run must not count as one that passed
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    warnings.simplefilter("ignore")
    for name in ("amaranth.sim", "amaranth.back.rtlil", "hypothesis.strategies", "pytest"):
        __import__(name)
    from mamemi.golden import PROFILES, Config, Model
    from tests.support import real_codes

    for config in (Config(profile=profile) for profile in PROFILES):
        Model(config).process(real_codes(config, 1))
    assert forked(lambda: __import__("mamemi.hdl").hdl.__file__).startswith(str(folder))


def report(sample: list[Mutant], verdicts: dict[str, str], population: int) -> None:
    columns = [BROKEN, SAME, EQUIVALENT, ARGUED, CAUGHT, MISSED]
    verdicts = verdicts | {key(m): ARGUED for m in sample if is_argued(m, verdicts)}
    print("| Change | Drawn |", " | ".join(c[0].upper() + c[1:] for c in columns), "|")
    print("|---|" + "--:|" * (1 + len(columns)))
    for kind in ("comparison", "constant", "sign", "all"):
        counts = Counter(verdicts[key(m)] for m in sample if kind in (m.kind, "all"))
        print(f"| {kind} | {counts.total()} |", " | ".join(str(counts[c]) for c in columns), "|")
    score = 100 * counts[CAUGHT] / max(counts[CAUGHT] + counts[MISSED], 1)
    strict = 100 * counts[CAUGHT] / max(counts[CAUGHT] + counts[MISSED] + counts[ARGUED], 1)
    print(f"\nOf {population} mutants, {len(sample)} were drawn. Caught: {score:.1f} %,", end=" ")
    print(f"or {strict:.1f} % if those argued to be equivalent count as missed.")
    for mutant in (m for m in sample if verdicts[key(m)] == MISSED):
        print(f"missed: {mutant.file}:{mutant.line}: {mutant.change}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", type=Path, help="by default all that it can judge")
    parser.add_argument("--share", type=float, default=0.1, help="of the mutants to draw")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--results", type=Path, default=ROOT / "build/mutation.json")
    options = parser.parse_args()
    # `exports` builds nothing else, so the mutants of other files would all look alike.
    patterns = ("*.py", "robust/*.py", "compact/*.py", "neural/*.py", "bus/axis.py")
    known = {path for pattern in patterns for path in (ROOT / "hdl").glob(pattern)}
    paths = [path.resolve() for path in options.files] or sorted(
        known, key=lambda path: (bool(MICROCODED & set(path.parts)), path)
    )
    if unknown := set(paths) - known:
        parser.error(f"cannot judge {min(unknown)}: name a file of a one-lead core in hdl/")
    results = options.results.resolve()
    results.parent.mkdir(parents=True, exist_ok=True)
    verdicts = json.loads(results.read_text()) if results.exists() else {}

    sample, population = [], 0
    with tempfile.TemporaryDirectory() as folder:
        enter_copy(Path(folder).resolve())
        for file in (path.relative_to(ROOT) for path in paths):
            every = list(mutants(Path("mamemi"), file))
            chosen = [m for m in every if is_drawn(m, options.seed, options.share)]
            for mutant in chosen:
                if verdicts.get(key(mutant), MISSED) != MISSED or is_argued(mutant, verdicts):
                    continue
                verdicts[key(mutant)] = judge(mutant)
                results.write_text(json.dumps(verdicts))
                progress = f"{sum(os.times()[:4]):5.0f} s  {verdicts[key(mutant)]}"
                print(f"{progress}: {file}:{mutant.line}: {mutant.change[:120]}", file=sys.stderr)
            sample, population = sample + chosen, population + len(every)
    report(sample, verdicts, population)


if __name__ == "__main__":
    main()

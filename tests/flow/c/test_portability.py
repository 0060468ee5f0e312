"""The C on other compilers and on emulated processors."""

import re

import numpy as np
import pytest

from mamemi.flow.c import c_files
from mamemi.flow.export import Export
from mamemi.flow.peripheral.maps import driver_files
from mamemi.golden import PROFILES, Config
from tests.flow.c.builds import (
    assert_equal,
    expected,
    export,
    failing_leads,
    firmware,
    require_tools,
)
from tests.hdl.compact.stimuli import corner, rails
from tests.sim.processors import AVR_TOOLS, CORTEX_TOOLS, on_avr, on_cortex_m0
from tests.sim.processors.firmware import STRICT, call
from tests.support import ROOT, real_codes

CORES = {profile: (profile, {}) for profile in PROFILES}
CORES["fused-with-rhythm"] = "robust", {"leads": 2, "rhythm": True}
each_core = pytest.mark.parametrize(("profile", "options"), CORES.values(), ids=CORES)


def write(files, folder):
    for name, text in files.items():
        (folder / name).write_text(text)


def run_on(processor, config, options, folder, *arguments):
    leads = options.get("leads", 1)
    real = failing_leads(config, leads, 8) if options else real_codes(config, 4)[:, None]
    codes = np.concatenate((real, rails(config, 1)[:, None].repeat(leads, 1))).squeeze()
    run = processor(firmware(config, **options), codes, folder, *arguments)
    assert_equal(run.results, expected(config, codes, **options))
    assert run.results["beat"].any()


@each_core
def test_on_a_cortex_m0(profile, options, tmp_path):
    require_tools(*CORTEX_TOOLS)
    run_on(on_cortex_m0, Config(profile=profile, fs=128), options, tmp_path)


@each_core
@pytest.mark.parametrize("name", ["default", pytest.param("wide", marks=pytest.mark.slow)])
def test_on_an_avr_whose_int_has_16_bits(profile, options, name, tmp_path):
    require_tools(*AVR_TOOLS)
    mcu = "atmega1284p" if profile == "neural" or options else "atmega328p"
    run_on(on_avr, corner(profile, name), options, tmp_path, mcu)
    assert ".rodata" not in call(tmp_path, "avr-size", "-A", "detector.o")  # it would be in RAM


@each_core
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_it_needs_no_library_and_has_no_writable_global(profile, options, level, tmp_path):
    """A Cortex-M0 would need a library for any float or division."""
    require_tools(*CORTEX_TOOLS)
    write(firmware(Config(profile=profile), **options).files, tmp_path)
    flags = ("-mcpu=cortex-m0plus", "-mthumb", "-ffreestanding", "-std=c99", level, *STRICT)
    call(tmp_path, "arm-none-eabi-gcc", *flags, "-Wshadow", "-c", "core.c")
    lines = call(tmp_path, "arm-none-eabi-nm", "core.o").splitlines()
    public = {line.split()[-1] for line in lines if line.split()[-2] not in "tr"}
    assert public - {"mamemi_core_set_limits"} == {"mamemi_core_reset", "mamemi_core_step"}


def test_cores_in_c_and_in_cpp_link_into_one_program_with_the_driver(tmp_path):
    require_tools("gcc", "g++")
    cores = {"mamemi": "robust", "a": "neural", "b": "neural", "c": "paper"}
    main = ['#include "mamemi_driver.h"', *(f'#include "{name}.h"' for name in cores)]
    main.append("int main() { int beats = 0;")
    for name, profile in cores.items():
        suffix, compiler = (".c", "gcc") if name == "a" else (".cpp", "g++")
        design = export(Config(profile=profile), name=name, rhythm=name in "ab")
        write(c_files(design, name, suffix), tmp_path)
        standard = "-std=c99" if name == "a" else "-std=c++11"
        call(tmp_path, compiler, standard, *STRICT, "-c", name + suffix)
        main.append(f"{{ {name}_core s; {name}_core_reset(&s);")
        main.append(f"beats += {name}_core_step(&s, 0).beat; }}")
    write({**driver_files(), "main.cpp": "\n".join([*main, "return beats; }\n"])}, tmp_path)
    call(tmp_path, "gcc", "-c", "mamemi_driver.c")
    objects = [f"{name}.o" for name in (*cores, "mamemi_driver")]
    call(tmp_path, "g++", *STRICT, "main.cpp", *objects, "-o", "main")
    call(tmp_path, "./main")


@each_core
def test_it_reads_as_the_algorithm_does(profile, options):
    source = firmware(Config(profile=profile), **options).files["core.c"]
    functions = re.findall(r"^static \w+ (\w+)\(", source, re.M)
    assert ("smooth" if profile == "neural" else "trackers") in functions
    assert "#define REFRACTORY " in source
    assert source.isascii()
    assert max(map(len, source.splitlines())) <= 100


def test_the_manuals_example_compiles(tmp_path):
    require_tools("avr-gcc")
    (example,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs/c.md").read_text("utf-8"), re.S)
    write({**c_files(Export(), "core"), "example.c": example}, tmp_path)
    call(tmp_path, "avr-gcc", "-std=c99", *STRICT, "-c", "example.c")

"""The C on other compilers and on emulated processors."""

import re

import numpy as np
import pytest

from mamemi.flow.c import c_files
from mamemi.flow.export import Export
from mamemi.flow.peripheral.maps import driver_files
from mamemi.golden import PROFILES, Config
from tests.flow.c.builds import assert_equal, expected, firmware, require_tools
from tests.hdl.compact.stimuli import corner, rails
from tests.sim.processors import AVR_TOOLS, CORTEX_TOOLS, on_avr, on_cortex_m0
from tests.sim.processors.firmware import STRICT, call
from tests.support import ROOT, real_codes


def write(files, folder):
    for name, text in files.items():
        (folder / name).write_text(text)


def stimulus(config):
    return np.concatenate((real_codes(config, 4), rails(config, 1)))


@pytest.mark.parametrize("profile", PROFILES)
def test_on_a_cortex_m0(profile, tmp_path):
    require_tools(*CORTEX_TOOLS)
    config = Config(profile=profile)
    run = on_cortex_m0(firmware(config), stimulus(config), tmp_path)
    assert_equal(run.results, expected(config, stimulus(config)))
    assert run.results["beat"].any()


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", ["default", "wide"])
def test_on_an_avr_whose_int_has_16_bits(profile, name, tmp_path):
    require_tools(*AVR_TOOLS)
    config = corner(profile, name)
    mcu = "atmega1284p" if profile == "neural" else "atmega328p"
    run = on_avr(firmware(config), stimulus(config), tmp_path, mcu)
    assert_equal(run.results, expected(config, stimulus(config)))
    assert run.results["beat"].any()
    assert call(tmp_path, "avr-size", "-A", "detector.o").count(".rodata") == 0  # it would be RAM


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_it_needs_no_library_and_has_no_writable_global(profile, level, tmp_path):
    """A Cortex-M0 would need a library for any float or division."""
    require_tools(*CORTEX_TOOLS)
    write(c_files(Export(config=Config(profile=profile)), "core"), tmp_path)
    flags = ("-mcpu=cortex-m0plus", "-mthumb", "-ffreestanding", "-std=c99", level, *STRICT)
    call(tmp_path, "arm-none-eabi-gcc", *flags, "-Wshadow", "-c", "core.c")
    symbols = [
        line.split()[-2:] for line in call(tmp_path, "arm-none-eabi-nm", "core.o").splitlines()
    ]
    assert [name for kind, name in symbols if kind not in "tr"] == [
        "mamemi_core_reset",
        "mamemi_core_step",
    ]


def test_cores_in_c_and_in_cpp_link_into_one_program_with_the_driver(tmp_path):
    require_tools("gcc", "g++")
    cores = {"mamemi": "robust", "a": "neural", "b": "neural", "c": "paper"}
    main = ['#include "mamemi_driver.h"', *(f'#include "{name}.h"' for name in cores)]
    main.append("int main() { int beats = 0;")
    for name, profile in cores.items():
        suffix, compiler = (".c", "gcc") if name == "a" else (".cpp", "g++")
        write(c_files(Export(config=Config(profile=profile), name=name), name, suffix), tmp_path)
        standard = "-std=c99" if name == "a" else "-std=c++11"
        call(tmp_path, compiler, standard, *STRICT, "-c", name + suffix)
        main.append(f"{{ {name}_core s; {name}_core_reset(&s);")
        main.append(f"beats += {name}_core_step(&s, 0).beat; }}")
    write({**driver_files(), "main.cpp": "\n".join([*main, "return beats; }\n"])}, tmp_path)
    call(tmp_path, "gcc", "-c", "mamemi_driver.c")
    objects = [f"{name}.o" for name in (*cores, "mamemi_driver")]
    call(tmp_path, "g++", *STRICT, "main.cpp", *objects, "-o", "main")
    call(tmp_path, "./main")


@pytest.mark.parametrize("profile", PROFILES)
def test_it_reads_as_the_algorithm_does(profile):
    source = c_files(Export(config=Config(profile=profile)), "core")["core.c"]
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

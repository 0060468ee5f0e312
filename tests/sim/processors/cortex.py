"""A Cortex-M0+ on the Unicorn emulator, with its instructions counted."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .firmware import Firmware, Run, link, symbols

_PREFIX = "arm-none-eabi"
CORTEX_TOOLS = (f"{_PREFIX}-gcc",)
_RAM, _INPUT, _OUTPUT = 0x2000_0000, 0x6000_0000, 0x7000_0000
_SIZE = 1 << 16  # of the flash, and of the RAM
_EXIT, _UNTOUCHED = _SIZE - 2, b"\xcd"
_FLAGS = (
    *("-mcpu=cortex-m0plus", "-mthumb", "-ffreestanding", "-nostdlib"),
    *(f"-DEMULATED_INPUT={_INPUT:#x}", f"-DEMULATED_OUTPUT={_OUTPUT:#x}"),
    f"-Wl,-Ttext=0,-Tbss={_RAM:#x},--entry=main",
)


def on_cortex_m0(firmware: Firmware, codes: ArrayLike, folder: Path) -> Run:
    """Compile with `-Os` and no C library, and count from each call of the step to its return."""
    from unicorn import UC_ARCH_ARM, UC_HOOK_BLOCK, UC_MODE_MCLASS, UC_MODE_THUMB, Uc, arm_const

    image, flash, state = link(firmware, folder, _PREFIX, *_FLAGS)
    places = symbols(folder, _PREFIX)
    step, main = (places[name][0] for name in (f"{firmware.name}_core_step", "main"))
    data = firmware.encode(codes)
    output_size = (len(data) - 4) // firmware.leads * len(firmware.fields)

    cpu: Any = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
    cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
    for start, size in ((0, _SIZE), (_RAM, _SIZE), (_INPUT, len(data)), (_OUTPUT, output_size)):
        cpu.mem_map(start, (size // _SIZE + (start >= _INPUT)) * _SIZE)
    cpu.mem_write(0, image)
    cpu.mem_write(_INPUT, data)
    stack = _RAM + _SIZE // 2
    cpu.mem_write(stack, _UNTOUCHED * (_SIZE // 2))
    cpu.reg_write(arm_const.UC_ARM_REG_SP, _RAM + _SIZE)
    cpu.reg_write(arm_const.UC_ARM_REG_LR, _EXIT | 1)

    @cache
    def instructions(address: int, size: int) -> int:
        """In a block. A halfword that starts with 11101 or more begins a long instruction."""
        count, end = 0, address + size
        while address < end:
            count, address = count + 1, address + (4 if image[address + 1] >= 0xE8 else 2)
        return count

    costs: list[int] = []
    back = top = 0  # while a step runs, where it will return; and the stack pointer before it

    def count(_cpu: object, address: int, size: int, _data: object) -> None:
        nonlocal back, top
        if address == step:
            costs.append(0)
            back = cpu.reg_read(arm_const.UC_ARM_REG_LR) & ~1
            top = cpu.reg_read(arm_const.UC_ARM_REG_SP)
        elif address == back:
            back = 0
        if back:
            costs[-1] += instructions(address, size)

    cpu.hook_add(UC_HOOK_BLOCK, count)
    cpu.emu_start(main | 1, _EXIT)
    depth = len(bytes(cpu.mem_read(stack, top - stack)).lstrip(_UNTOUCHED))
    depth += -depth % 8  # a frame is padded to this, and its padding is never written
    results = firmware.decode(bytes(cpu.mem_read(_OUTPUT, output_size)))
    return Run(results, np.array(costs), flash, state + depth)

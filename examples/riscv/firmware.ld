/* Both SoCs have 8 KiB of ROM at 0, and 4 KiB of RAM at 0x10000000. */
MEMORY {
    rom (rx) : ORIGIN = 0, LENGTH = 8K
    ram (rw) : ORIGIN = 0x10000000, LENGTH = 4K
}
ENTRY(start)
SECTIONS {
    .text : { KEEP(*(.text.start)) *(.text* .rodata* .srodata*) } > rom
    .data : { *(.data* .sdata*) } > ram
    .bss : { bss_start = .; *(.sbss* .bss*) bss_end = .; } > ram
    stack_top = ORIGIN(ram) + LENGTH(ram);
    ASSERT(SIZEOF(.data) == 0, "start.S does not copy initialised variables")
}

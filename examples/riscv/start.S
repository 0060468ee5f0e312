/* Reset and interrupt entry for PicoRV32, which has instructions of its own for interrupts. */
#define RETIRQ .insn r 0x0b, 0, 2, x0, x0, x0
#define MASKIRQ(mask) .insn r 0x0b, 0, 3, x0, mask, x0
#define WAITIRQ .insn r 0x0b, 0, 4, x0, x0, x0

    .section .text.start
    .global start
start:
    j reset

    .org 0x10
interrupt: /* keep the registers that a C function may change */
    addi sp, sp, -64
    .set place, 0
    .irp saved, ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
    sw \saved, place(sp)
    .set place, place + 4
    .endr
    call on_interrupt
    .set place, 0
    .irp saved, ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
    lw \saved, place(sp)
    .set place, place + 4
    .endr
    addi sp, sp, 64
    RETIRQ

reset:
    la sp, stack_top
    la t0, bss_start
    la t1, bss_end
1:  sw zero, 0(t0)
    addi t0, t0, 4
    bltu t0, t1, 1b
    call main
2:  WAITIRQ
    j 2b

    .global unmask_interrupts
unmask_interrupts:
    not a0, a0
    MASKIRQ(a0)
    ret

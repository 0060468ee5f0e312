/* Reads a count and that many steps' codes, and writes each result's fields, as 32-bit words. */

#include "${header}"

#if defined(__AVR__) /* simavr.c is behind these registers */
#include <avr/io.h>
static int32_t get(void)
{
    uint32_t word = 0;
    for (int bit = 0; bit < 32; bit += 8) word |= (uint32_t)GPIOR0 << bit;
    return (int32_t)word;
}
static void put(int32_t word)
{
    for (int bit = 0; bit < 32; bit += 8) GPIOR1 = (uint8_t)(word >> bit);
}
#define MARK(working) (GPIOR2 = (working))

#elif defined(EMULATED_INPUT) /* cortex.py maps memory at both addresses */
static uint32_t taken, given;
static int32_t get(void) { return ((volatile int32_t *)EMULATED_INPUT)[taken++]; }
static void put(int32_t word) { ((volatile int32_t *)EMULATED_OUTPUT)[given++] = word; }
#define MARK(working)

#else
#include <stdio.h>
#include <stdlib.h>
static int32_t get(void)
{
    int32_t word;
    if (fread(&word, sizeof word, 1, stdin) != 1) exit(1);
    return word;
}
static void put(int32_t word) { fwrite(&word, sizeof word, 1, stdout); }
#define MARK(working)
#endif

static ${core} state;

int main(void)
{
    /* A reset must not rely on what was there. */
    for (unsigned at = 0; at < sizeof state; at++) ((volatile uint8_t *)&state)[at] = 0xA5;
    ${core}_reset(&state);
    ${setup}
    for (int32_t steps = get(); steps > 0; steps--) {
        int32_t codes[${leads}];
        for (int lead = 0; lead < ${leads}; lead++) codes[lead] = get();
        MARK(1);
        const ${core}_result result = ${core}_step(&state, ${codes});
        MARK(0);
        ${puts}
    }
    MARK(2);
    return 0;
}

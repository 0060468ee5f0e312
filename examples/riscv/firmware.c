/* Takes beats by interrupt and prints them. When an electrode comes off, it prints the mean rate.
 * The build defines ECG_BASE, ECG_IRQ and CONSOLE for the SoC in hand.
 */
#include "mamemi_driver.h"

#define END_OF_TEXT 3 /* on the console, this stops the simulation */
#define DROPPED (MAMEMI_EVENTS_BEAT_DROPPED_MASK | MAMEMI_EVENTS_SAMPLE_DROPPED_MASK)

void unmask_interrupts(uint32_t lines); /* in start.S */

static mamemi_device ecg;
static uint32_t intervals, samples;

static int read_register(void *base, uint32_t offset, uint32_t *value)
{
    *value = ((volatile uint32_t *)base)[offset / 4];
    return 0;
}

static int write_register(void *base, uint32_t offset, uint32_t value)
{
    ((volatile uint32_t *)base)[offset / 4] = value;
    return 0;
}

static void put(char character)
{
    *(volatile uint32_t *)CONSOLE = (uint32_t)character;
}

static void print(const char *text)
{
    while (*text)
        put(*text++);
}

static void print_number(uint32_t number)
{
    if (number >= 10)
        print_number(number / 10);
    put((char)('0' + number % 10));
}

static void print_rate(uint32_t tenths)
{
    print_number(tenths / 10);
    put('.');
    print_number(tenths % 10);
    print(" bpm");
}

void on_interrupt(void)
{
    uint32_t events, rate;
    mamemi_beat beat;

    mamemi_take_events(&ecg, &events);
    while (mamemi_read_beat(&ecg, &beat) == MAMEMI_OK) {
        print("beat at ");
        print_number(beat.time);
        rate = mamemi_heart_rate(&ecg, beat.rr);
        if (rate) {
            intervals++;
            samples += beat.rr;
            print(", ");
            print_rate(rate);
        }
        put('\n');
    }
    if (events & DROPPED)
        print("something was dropped\n");
    if (events & MAMEMI_EVENTS_LEAD_OFF_MASK) {
        print("heart rate ");
        print_rate(samples ? (uint32_t)((6ull * ecg.millihertz * intervals / samples + 5) / 10) : 0);
        put('\n');
        put(END_OF_TEXT);
    }
}

int main(void)
{
    if (mamemi_init(&ecg, read_register, write_register, (void *)ECG_BASE) != MAMEMI_OK) {
        print("no peripheral\n");
        put(END_OF_TEXT);
        return 1;
    }
    mamemi_enable_interrupts(&ecg, MAMEMI_EVENTS_BEAT_MASK | MAMEMI_EVENTS_LEAD_OFF_MASK | DROPPED);
    unmask_interrupts(1u << ECG_IRQ);
    return 0; /* start.S then sleeps between interrupts */
}

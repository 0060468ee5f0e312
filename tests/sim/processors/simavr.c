/* Runs an AVR at 16 MHz and 5 V:  simavr MCU IMAGE runner|sketch < input > output
 *
 * For runner.c, GPIOR0 reads the input and GPIOR1 writes the output. GPIOR2 marks each step, after
 * which its clocks and its depth of stack go to the output too.
 * For a sketch, each conversion of ADC0 takes a word of millivolts, and the UART is the output.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

enum { GPIOR0 = 0x3E, GPIOR1 = 0x4A, GPIOR2 = 0x4B };

static avr_cycle_count_t started;
static int32_t top, lowest;

static int32_t stack_pointer(const avr_t *avr) { return avr->data[R_SPL] | avr->data[R_SPH] << 8; }

static uint8_t take(avr_t *avr, avr_io_addr_t address, void *unused) { return getchar(); }

static void give(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused) { putchar(byte); }

static void mark(avr_t *avr, avr_io_addr_t address, uint8_t working, void *unused)
{
    if (working == 2) exit(0);
    if (working) {
        started = avr->cycle;
        top = lowest = stack_pointer(avr);
    } else {
        const int32_t cost[] = {avr->cycle - started, top - lowest};
        fwrite(cost, sizeof cost, 1, stdout);
    }
}

static void convert(avr_irq_t *irq, uint32_t channel, void *avr)
{
    int32_t millivolts;
    if (fread(&millivolts, sizeof millivolts, 1, stdin) != 1) {
        printf("%llu clocks", (unsigned long long)((avr_t *)avr)->cycle);
        exit(0);
    }
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), millivolts);
}

static void send(avr_irq_t *irq, uint32_t byte, void *unused) { putchar(byte); }

static void log_errors(avr_t *avr, const int level, const char *format, va_list values)
{
    if (level <= LOG_ERROR) vfprintf(stderr, format, values);
}

int main(int count, char **words)
{
    static uint8_t image[1 << 18];
    uint32_t no_flags = 0;
    avr_global_logger_set(log_errors);
    avr_t *avr = count == 4 ? avr_make_mcu_by_name(words[1]) : NULL;
    FILE *file = avr ? fopen(words[2], "rb") : NULL;
    if (!file) return 2;
    avr_init(avr);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = avr->aref = 5000;
    avr_loadcode(avr, image, fread(image, 1, sizeof image, file), 0);
    if (!strcmp(words[3], "sketch")) {
        avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
        avr_irq_t *adc = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER);
        avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT);
        avr_irq_register_notify(adc, convert, avr);
        avr_irq_register_notify(uart, send, NULL);
    } else {
        avr_register_io_read(avr, GPIOR0, take, NULL);
        avr_register_io_write(avr, GPIOR1, give, NULL);
        avr_register_io_write(avr, GPIOR2, mark, NULL);
    }
    /* The pointer is written a byte at a time, so it counts only once it has stood for a while. */
    for (int32_t before = 0, stood = 0; avr_run(avr) == cpu_Running;) {
        const int32_t now = stack_pointer(avr);
        stood = now == before ? stood + 1 : 0;
        if (stood >= 2 && now < lowest) lowest = now;
        before = now;
    }
    return 1;
}

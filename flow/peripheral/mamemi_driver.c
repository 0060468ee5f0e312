/* See mamemi_driver.h.
 * SPDX-License-Identifier: BSD-2-Clause
 */
#include "mamemi_driver.h"

#define GET(word, field) (((word) & MAMEMI_##field##_MASK) >> MAMEMI_##field##_SHIFT)
#define PUT(value, field) (((uint32_t)(value) << MAMEMI_##field##_SHIFT) & MAMEMI_##field##_MASK)

static mamemi_result load(const mamemi_device *device, uint32_t offset, uint32_t *value)
{
    return device->read(device->context, offset, value) ? MAMEMI_BUS_ERROR : MAMEMI_OK;
}

static mamemi_result store(const mamemi_device *device, uint32_t offset, uint32_t value)
{
    return device->write(device->context, offset, value) ? MAMEMI_BUS_ERROR : MAMEMI_OK;
}

static mamemi_result change_control(const mamemi_device *device, uint32_t mask, uint32_t bits)
{
    uint32_t control;
    if (load(device, MAMEMI_CONTROL, &control))
        return MAMEMI_BUS_ERROR;
    return store(device, MAMEMI_CONTROL, (control & ~mask) | bits);
}

mamemi_result mamemi_init(mamemi_device *device, mamemi_read_fn read, mamemi_write_fn write,
                          void *context)
{
    uint32_t id, rate, build, adc;
    int32_t codes;

    device->read = read;
    device->write = write;
    device->context = context;
    if (load(device, MAMEMI_ID, &id))
        return MAMEMI_BUS_ERROR;
    if (GET(id, ID_MAGIC) != MAMEMI_MAGIC)
        return MAMEMI_NOT_FOUND;
    if (GET(id, ID_VERSION) != MAMEMI_MAP_VERSION)
        return MAMEMI_WRONG_VERSION;
    if (load(device, MAMEMI_RATE, &rate) || load(device, MAMEMI_BUILD, &build) ||
        load(device, MAMEMI_ADC, &adc))
        return MAMEMI_BUS_ERROR;

    device->millihertz = GET(rate, RATE_MILLIHERTZ);
    device->decimate = UINT32_C(1) << GET(rate, RATE_DECIMATE_LOG2);
    device->latency = GET(build, BUILD_LATENCY);
    device->fifo_depth = GET(build, BUILD_FIFO_DEPTH);
    device->leads = GET(build, BUILD_LEADS);
    device->gain = GET(adc, ADC_GAIN);
    codes = (int32_t)(UINT32_C(1) << GET(adc, ADC_BITS));
    device->code_min = GET(adc, ADC_IS_SIGNED) ? -codes / 2 : 0;
    device->code_max = device->code_min + codes - 1;
    return MAMEMI_OK;
}

mamemi_result mamemi_reset(const mamemi_device *device)
{
    return store(device, MAMEMI_COMMAND, MAMEMI_COMMAND_RESET_MASK);
}

mamemi_result mamemi_set_software_samples(const mamemi_device *device, bool software)
{
    return change_control(device, MAMEMI_CONTROL_SOFTWARE_MASK, PUT(software, CONTROL_SOFTWARE));
}

mamemi_result mamemi_set_lead_off(const mamemi_device *device, bool off)
{
    return change_control(device, MAMEMI_CONTROL_LEAD_OFF_MASK, PUT(off, CONTROL_LEAD_OFF));
}

mamemi_result mamemi_set_watermark(const mamemi_device *device, uint32_t beats)
{
    if (beats >= device->fifo_depth)
        return MAMEMI_OUT_OF_RANGE;
    return change_control(device, MAMEMI_CONTROL_WATERMARK_MASK, PUT(beats, CONTROL_WATERMARK));
}

mamemi_result mamemi_enable_interrupts(const mamemi_device *device, uint32_t events)
{
    return store(device, MAMEMI_ENABLE, events);
}

mamemi_result mamemi_take_events(const mamemi_device *device, uint32_t *events)
{
    if (load(device, MAMEMI_EVENTS, events))
        return MAMEMI_BUS_ERROR;
    /* Only what was seen is cleared, so an event that comes in between is kept. */
    return store(device, MAMEMI_EVENTS, *events);
}

mamemi_result mamemi_read_status(const mamemi_device *device, mamemi_status *status)
{
    uint32_t word;
    if (load(device, MAMEMI_STATUS, &word))
        return MAMEMI_BUS_ERROR;
    status->level = GET(word, STATUS_LEVEL);
    status->lost = GET(word, STATUS_LOST);
    status->lead_off = GET(word, STATUS_LEAD_OFF);
    status->ready = GET(word, STATUS_READY);
    return MAMEMI_OK;
}

mamemi_result mamemi_write_sample(const mamemi_device *device, uint32_t lead, int32_t code)
{
    uint32_t status;
    if (lead >= device->leads || code < device->code_min || code > device->code_max)
        return MAMEMI_OUT_OF_RANGE;
    if (load(device, MAMEMI_STATUS, &status))
        return MAMEMI_BUS_ERROR;
    if (!GET(status, STATUS_READY))
        return MAMEMI_BUSY;
    return store(device, MAMEMI_SAMPLE, PUT(code, SAMPLE_CODE) | PUT(lead, SAMPLE_LEAD));
}

mamemi_result mamemi_read_beat(const mamemi_device *device, mamemi_beat *beat)
{
    uint32_t word;
    if (load(device, MAMEMI_BEAT, &word))
        return MAMEMI_BUS_ERROR;
    if (!GET(word, BEAT_VALID))
        return MAMEMI_EMPTY;
    beat->rr = GET(word, BEAT_RR);
    beat->lead = GET(word, BEAT_LEAD);
    beat->noisy = GET(word, BEAT_NOISY);
    beat->label = GET(word, BEAT_LABELLED) ? "NSVQ"[GET(word, BEAT_LABEL)] : '\0';
    /* The beat stays in the FIFO until all of it has been read. */
    if (load(device, MAMEMI_TIME, &beat->time) || load(device, MAMEMI_AMPLITUDE, &beat->amplitude))
        return MAMEMI_BUS_ERROR;
    return store(device, MAMEMI_COMMAND, MAMEMI_COMMAND_POP_MASK);
}

uint32_t mamemi_heart_rate(const mamemi_device *device, uint32_t rr)
{
    if (rr == 0 || rr >= device->millihertz / 100)
        return 0;
    return (6 * device->millihertz + 5 * rr) / (10 * rr);
}

/* An option's registers are unmapped without it, so BUILD is asked first. */
static mamemi_result require(const mamemi_device *device, uint32_t option)
{
    uint32_t build;
    if (load(device, MAMEMI_BUILD, &build))
        return MAMEMI_BUS_ERROR;
    return build & option ? MAMEMI_OK : MAMEMI_NOT_BUILT;
}

mamemi_result mamemi_read_leads(const mamemi_device *device, mamemi_leads *leads)
{
    uint32_t word;
    mamemi_result result = require(device, MAMEMI_BUILD_FUSED_MASK);
    if (result)
        return result;
    if (load(device, MAMEMI_LEADS, &word))
        return MAMEMI_BUS_ERROR;
    leads->used = GET(word, LEADS_USED);
    leads->off = GET(word, LEADS_OFF);
    return MAMEMI_OK;
}

mamemi_result mamemi_set_leads_off(const mamemi_device *device, uint32_t mask)
{
    mamemi_result result = require(device, MAMEMI_BUILD_FUSED_MASK);
    if (result)
        return result;
    if (mask >> device->leads)
        return MAMEMI_OUT_OF_RANGE;
    return change_control(device, MAMEMI_CONTROL_OFF_MASK, PUT(mask, CONTROL_OFF));
}

mamemi_result mamemi_read_rhythm(const mamemi_device *device, mamemi_rhythm *rhythm)
{
    uint32_t word;
    mamemi_result result = require(device, MAMEMI_BUILD_RHYTHM_MASK);
    if (result)
        return result;
    if (load(device, MAMEMI_RHYTHM, &word))
        return MAMEMI_BUS_ERROR;
    rhythm->rate = GET(word, RHYTHM_RATE);
    rhythm->episodes = word & ~MAMEMI_RHYTHM_RATE_MASK;
    return MAMEMI_OK;
}

mamemi_result mamemi_set_rate_limits(const mamemi_device *device, uint32_t brady, uint32_t tachy)
{
    mamemi_result result = require(device, MAMEMI_BUILD_RHYTHM_MASK);
    if (result)
        return result;
    if (brady > tachy || tachy > GET(UINT32_MAX, LIMITS_TACHY))
        return MAMEMI_OUT_OF_RANGE;
    return store(device, MAMEMI_LIMITS, PUT(brady, LIMITS_BRADY) | PUT(tachy, LIMITS_TACHY));
}

/* Send a frame until it is accepted. Returns its status byte, or -1. */
static int spi_frame(const mamemi_spi *spi, uint32_t command, uint32_t word, uint32_t *reply)
{
    uint8_t out[5], in[5];
    uint32_t tries;
    int i;

    out[0] = (uint8_t)command;
    for (i = 1; i < 5; i++)
        out[i] = (uint8_t)(word >> (32 - 8 * i));
    for (tries = 0; tries < spi->tries; tries++) {
        if (spi->transfer(spi->context, out, in, sizeof out))
            return -1;
        if ((in[0] & ~(MAMEMI_SPI_ERROR | MAMEMI_SPI_ACCEPTED)) != MAMEMI_SPI_SIGNATURE)
            return -1;
        if (in[0] & MAMEMI_SPI_ACCEPTED) {
            for (*reply = 0, i = 1; i < 5; i++)
                *reply = *reply << 8 | in[i];
            return in[0];
        }
    }
    return -1;
}

int mamemi_spi_read(void *spi, uint32_t offset, uint32_t *value)
{
    int status;
    if (offset >= MAMEMI_SPAN || spi_frame(spi, MAMEMI_SPI_READ | offset, 0, value) < 0)
        return -1;
    status = spi_frame(spi, 0, 0, value); /* this asks for nothing, and brings the answer */
    return status < 0 || ((unsigned)status & MAMEMI_SPI_ERROR) ? -1 : 0;
}

int mamemi_spi_write(void *spi, uint32_t offset, uint32_t value)
{
    uint32_t ignored;
    if (offset >= MAMEMI_SPAN || spi_frame(spi, MAMEMI_SPI_WRITE | offset, value, &ignored) < 0)
        return -1;
    return 0;
}

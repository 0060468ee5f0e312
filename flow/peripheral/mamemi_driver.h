/* A driver for the mamemi QRS peripheral. It is C99, allocates nothing and calls no library.
 * SPDX-License-Identifier: BSD-2-Clause
 *
 * It learns all that it needs from the peripheral's registers, so it serves any export with this
 * version of the register map. It takes no locks: if an interrupt handler uses a device, mask
 * that interrupt around the other calls on it.
 */
#ifndef MAMEMI_DRIVER_H
#define MAMEMI_DRIVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "mamemi_regs.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    MAMEMI_OK = 0,
    MAMEMI_EMPTY,         /* there is no beat to read */
    MAMEMI_BUSY,          /* there is no room for the sample yet: try again */
    MAMEMI_OUT_OF_RANGE,  /* an argument does not suit this peripheral */
    MAMEMI_BUS_ERROR,     /* a callback failed */
    MAMEMI_NOT_FOUND,     /* something else answers at this address */
    MAMEMI_WRONG_VERSION, /* the peripheral has another version of the register map */
    MAMEMI_NOT_BUILT      /* it was exported without the option that this call needs */
} mamemi_result;

/* Read or write the 32-bit register at a byte offset. They return 0 on success. */
typedef int (*mamemi_read_fn)(void *context, uint32_t offset, uint32_t *value);
typedef int (*mamemi_write_fn)(void *context, uint32_t offset, uint32_t value);

/* mamemi_init fills this in. Read it freely, and leave it unchanged. */
typedef struct {
    mamemi_read_fn read;
    mamemi_write_fn write;
    void *context;
    uint32_t millihertz; /* the core's sample rate, in which times and intervals count */
    uint32_t decimate;   /* ADC samples for each of the core's */
    uint32_t latency;    /* samples from an R peak to its report */
    uint32_t fifo_depth;
    uint32_t leads;
    uint32_t gain; /* ADC codes per mV */
    int32_t code_min, code_max;
} mamemi_device;

typedef struct {
    uint32_t time;      /* the R peak's sample number, from 0 at reset, modulo 2^32 */
    uint32_t rr;        /* samples since the lead's beat before, or 0 if that is unknown */
    uint32_t amplitude; /* the height after filtering, in ADC codes */
    uint32_t lead;
    bool noisy;
    char label; /* 'N', 'S', 'V' or 'Q' from a rhythm unit, and otherwise 0 */
} mamemi_beat;

typedef struct {
    uint32_t level; /* beats in the FIFO */
    uint32_t lost;  /* a bit for each lead that has had no beat for a few seconds */
    bool lead_off;
    bool ready; /* there is room for a sample */
} mamemi_status;

/* Check what answers, and read its constants. Nothing in the peripheral changes. */
mamemi_result mamemi_init(mamemi_device *device, mamemi_read_fn read, mamemi_write_fn write,
                          void *context);

/* Forget all samples, beats, events and settings. Time starts again from 0. */
mamemi_result mamemi_reset(const mamemi_device *device);

/* Take samples from mamemi_write_sample, or (as after a reset) from the sample port. */
mamemi_result mamemi_set_software_samples(const mamemi_device *device, bool software);

/* While this or the pin is set there are no beats. Afterwards detection starts afresh. */
mamemi_result mamemi_set_lead_off(const mamemi_device *device, bool off);

/* The level event is set while the FIFO holds more than this many beats. */
mamemi_result mamemi_set_watermark(const mamemi_device *device, uint32_t beats);

/* Choose the events that raise the interrupt: any MAMEMI_EVENTS_*_MASK, joined with |. */
mamemi_result mamemi_enable_interrupts(const mamemi_device *device, uint32_t events);

/* Give the events that are set, and clear the sticky ones among them. The beat and level events
 * end when the beats have been read. */
mamemi_result mamemi_take_events(const mamemi_device *device, uint32_t *events);

mamemi_result mamemi_read_status(const mamemi_device *device, mamemi_status *status);

/* Send one ADC code. Leads go in order from 0. */
mamemi_result mamemi_write_sample(const mamemi_device *device, uint32_t lead, int32_t code);

/* Take the oldest beat out of the FIFO, or return MAMEMI_EMPTY. */
mamemi_result mamemi_read_beat(const mamemi_device *device, mamemi_beat *beat);

/* Tenths of a beat per minute for an RR interval. It is 0 if the interval is unknown, or if it is
 * 10 s or more, where it may have saturated. */
uint32_t mamemi_heart_rate(const mamemi_device *device, uint32_t rr);

/* For an export with --fuse. Each mask has a bit for each lead. */
typedef struct {
    uint32_t used; /* the leads from which the beats now come */
    uint32_t off;  /* those that are off, by their pins or by software */
} mamemi_leads;

mamemi_result mamemi_read_leads(const mamemi_device *device, mamemi_leads *leads);

/* Do without these leads, and take the others back. With all of them it is mamemi_set_lead_off. */
mamemi_result mamemi_set_leads_off(const mamemi_device *device, uint32_t mask);

/* For an export with --rhythm. An episode's event is set when it begins and when it ends. */
typedef struct {
    uint32_t rate;     /* averaged beats a minute, or 0 if that is unknown */
    uint32_t episodes; /* those under way, such as MAMEMI_EVENTS_AF_MASK, joined with | */
} mamemi_rhythm;

mamemi_result mamemi_read_rhythm(const mamemi_device *device, mamemi_rhythm *rhythm);

/* In beats a minute, with brady <= tachy <= 1023. The widest limits turn these episodes off. */
mamemi_result mamemi_set_rate_limits(const mamemi_device *device, uint32_t brady, uint32_t tachy);

/* For SPI, give mamemi_init the two functions below, with one of these as the context. */
typedef struct {
    /* Lower chip select, exchange `length` bytes in mode 0, raise it. Returns 0 on success. */
    int (*transfer)(void *context, const uint8_t *out, uint8_t *in, size_t length);
    void *context;
    /* How often to send a frame that is refused. The tries must span four of the core's clocks. */
    uint32_t tries;
} mamemi_spi;

int mamemi_spi_read(void *spi, uint32_t offset, uint32_t *value);
int mamemi_spi_write(void *spi, uint32_t offset, uint32_t value);

#ifdef __cplusplus
}
#endif

#endif

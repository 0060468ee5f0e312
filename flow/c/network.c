/* The network. Its filters and layers work on each frame of ticks during the frame after it. */

#define NETWORK_CHANNELS ${channels} /* in a frame: one for each filter, and the level */
#define NETWORK_LAYERS ${layers}
#define NETWORK_ROWS ${rows} /* the frames that the layers remember between them */
#define NETWORK_SHARE ${share} /* of a frame's work, for one call: a filter is 2 and a neuron 1 */
#define FILTER_TAPS ${filter_taps}
#define FILTER_TICKS ${frame_ticks} /* in a frame */
#define LAYER_TAPS ${layer_taps}
#define LAYER_LIMIT ${limit} /* of what a layer hands on, which has only these bits */
#define SCORE_LIMIT ${max_value}

#ifdef __AVR__ /* which would copy a plain constant to RAM */
#include <avr/pgmspace.h>
#define IN_FLASH PROGMEM
#define READ_8(address) ((int8_t)pgm_read_byte(address))
#define READ_16(address) ((int16_t)pgm_read_word(address))
#else
#define IN_FLASH
#define READ_8(address) (*(address))
#define READ_16(address) (*(address))
#endif

/* The oldest tick's weight is first. */
static const int8_t network_filters[][FILTER_TAPS] IN_FLASH = {
${filters}
};

/* A row for each neuron, layer by layer: the newest frame's channels, and then two older ones. */
static const int8_t network_weights[][${padded}] IN_FLASH = {
${weights}
};

static const int16_t network_biases[] IN_FLASH = {
${biases}
};

static const int8_t network_dilations[] IN_FLASH = {${dilations}};

/* `count` is a multiple of 4. */
static int32_t weighted_sum(const int8_t *weights, const int_fast16_t *values, int count)
{
    const int8_t *const end = weights + count;
    int32_t sum = 0;
    do {
        sum += (int32_t)READ_8(weights) * (int32_t)values[0];
        sum += (int32_t)READ_8(weights + 1) * (int32_t)values[1];
        sum += (int32_t)READ_8(weights + 2) * (int32_t)values[2];
        sum += (int32_t)READ_8(weights + 3) * (int32_t)values[3];
        weights += 4;
        values += 4;
    } while (weights != end);
    return sum;
}

/* About ${log_steps} times the binary logarithm. */
static int logarithm(int32_t size)
{
    int exponent = 0;
    if (size > ${log_largest}) size = ${log_largest};
    for (; size >= 2 * ${log_steps}; size >>= 1) exponent += ${log_steps};
    return exponent + (int)size;
}

/* The frames are a ring. Each layer's input lies in it from the newest frame to the oldest. */
static int16_t *network_row(${core}_network *n, int row)
{
    row += n->turn;
    return n->frames[row < NETWORK_ROWS ? row : row - NETWORK_ROWS];
}

/* Takes a tick. A frame's last one starts the work on it. */
static void network_tick(${core}_network *n, word tick)
{
    n->ticks[n->count++ & ${tick_mask}] = (int16_t)tick;
    if (n->count & (FILTER_TICKS - 1)) return;
    for (unsigned at = 0; at < ${window}; at++) {
        n->inputs[at] = n->ticks[(n->count - ${window} + at) & ${tick_mask}];
    }
    n->turn = (n->turn ? n->turn : NETWORK_ROWS) - 1;
    n->layer = n->channel = n->neuron = n->row = 0;
    n->busy = true;
}

/* One filter's largest output in the frame, beside the level, which tracks the first filter. */
static int network_feature(${core}_network *n)
{
    int32_t largest = 0;
    if (n->channel == NETWORK_CHANNELS - 1) return -n->level;
    for (int tick = 0; tick < FILTER_TICKS; tick++) {
        int32_t size = weighted_sum(network_filters[n->channel], n->inputs + tick, FILTER_TAPS);
        if (size < 0) size = ~size;
        if (size > largest) largest = size;
    }
    const int energy = logarithm(largest >> ${log_shift}), feature = energy - n->level;
    if (n->channel == 0) {
        if (!(n->count & (${level_period} - 1) * FILTER_TICKS)) n->level--; /* once in ${level_period} frames */
        if (energy > n->level) n->level = energy;
    }
    return feature;
}

static int network_neuron(${core}_network *n)
{
    const int neuron = n->neuron++;
    int32_t sum = weighted_sum(network_weights[neuron], n->inputs, ${padded});
    sum = (sum >> ${weight_shift}) + READ_16(&network_biases[neuron]);
    const int limit = n->layer < NETWORK_LAYERS ? LAYER_LIMIT : SCORE_LIMIT;
    return sum < 0 ? 0 : sum > limit ? limit : (int)sum & limit;
}

/* Gathers the next layer's input, and moves on to the row for its output. */
static void network_next_layer(${core}_network *n)
{
    const int dilation = READ_8(&network_dilations[n->layer]);
    int_fast16_t *input = n->inputs;
    for (int tap = 0; tap < LAYER_TAPS; tap++) {
        const int16_t *const frame = network_row(n, n->row + tap * dilation);
        for (int channel = 0; channel < NETWORK_CHANNELS; channel++) *input++ = frame[channel];
    }
    n->row += (LAYER_TAPS - 1) * dilation + 1;
    n->layer++;
    n->channel = 0;
}

/* Does a share of the work, so that no sample takes much longer than another. */
static void network_work(${core}_network *n)
{
    for (int done = 0; n->busy && done < NETWORK_SHARE; done += n->layer ? 1 : 2) {
        if (n->channel == NETWORK_CHANNELS) network_next_layer(n);
        const int value = n->layer ? network_neuron(n) : network_feature(n);
        if (n->layer < NETWORK_LAYERS) {
            network_row(n, n->row)[n->channel++] = (int16_t)value;
        } else {
            n->score = value;
            n->busy = false;
        }
    }
}

/* The baseline of c.py, behind the interface of an exported core. */

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t energy, height; /* of a peak in the integrated signal, and in the filtered one */
} pan_tompkins_levels;

typedef struct {
    pan_tompkins_levels levels;
    int32_t slope, since; /* its steepest slope, and its time after the latest beat */
} pan_tompkins_peak;

typedef struct {
    uint16_t sum, intervals[8];
    uint8_t next;
} pan_tompkins_average;

typedef struct {
    unsigned now, learning, found;
    int32_t once, twice, mean, energy, since, beat_slope;
    pan_tompkins_peak peak, best;
    pan_tompkins_levels signal, noise;
    int32_t missed_after;
    bool irregular;
    pan_tompkins_average recent, regular;
    int16_t codes[16], sums[16], filtered[8], low[64];
    uint16_t squares[64];
} pan_tompkins_core;

typedef struct {
    int32_t age; /* with a beat: the samples since its R peak, about */
    bool beat;
} pan_tompkins_core_result;

void pan_tompkins_core_reset(pan_tompkins_core *s);
pan_tompkins_core_result pan_tompkins_core_step(pan_tompkins_core *s, int32_t code);

/* The detector of Pan and Tompkins (1985) in integers, for 11-bit codes at 360 Hz.
 *
 * It has the two sets of thresholds, the two mean intervals, the search back and the test for T
 * waves. The filters' lengths are scaled from 200 Hz, and the high-pass's is rounded to a power of
 * two. Like an exported core, it has no division and calls no library.
 */

#include "pan_tompkins.h"

#define LOW_PASS 11
#define HIGH_PASS 64
#define WINDOW 54     /* 150 ms */
#define REFRACTORY 72 /* 200 ms */
#define T_WAVE 130    /* 360 ms */
#define LEARNING 720  /* 2 s */
#define LONGEST 2000
#define DELAY (LOW_PASS - 1 + HIGH_PASS / 2 + 4 + WINDOW / 2)

#define PAST(line, age) s->line[(now - (age)) & (sizeof s->line / sizeof *s->line - 1)]

static int32_t size(int32_t value) { return value < 0 ? -value : value; }

static void learn(pan_tompkins_levels *levels, const pan_tompkins_peak *peak, int shift)
{
    levels->energy += (peak->levels.energy - levels->energy) >> shift;
    levels->height += (peak->levels.height - levels->height) >> shift;
}

static bool passes(const pan_tompkins_core *s, const pan_tompkins_peak *peak, int shift)
{
    const int32_t energy = s->noise.energy + ((s->signal.energy - s->noise.energy) >> 2);
    const int32_t height = s->noise.height + ((s->signal.height - s->noise.height) >> 2);
    return peak->levels.energy > energy >> shift && peak->levels.height > height >> shift;
}

static void remember(pan_tompkins_average *average, int32_t rr)
{
    average->sum = (uint16_t)(average->sum + rr - average->intervals[average->next]);
    average->intervals[average->next] = (uint16_t)rr;
    average->next = (average->next + 1) & 7;
}

static void forget(pan_tompkins_peak *peak)
{
    peak->levels.energy = peak->levels.height = peak->slope = 0;
}

/* Takes a peak for a beat, and returns its age. */
static int32_t accept(pan_tompkins_core *s, const pan_tompkins_peak *peak, int shift)
{
    const int32_t rr = peak->since, usual = s->regular.sum;
    learn(&s->signal, peak, shift);
    remember(&s->recent, rr);
    s->irregular = rr * 800 < usual * 92 || rr * 800 > usual * 116;
    if (!s->irregular || s->found < 8) remember(&s->regular, rr);
    s->found += s->found < 8;
    s->missed_after = (s->irregular ? s->recent.sum : s->regular.sum) * INT32_C(53) >> 8; /* 166 % */
    s->beat_slope = peak->slope;
    s->since -= rr;
    s->peak.since -= rr;
    forget(&s->best);
    return s->since + DELAY;
}

/* Returns the age of the peak if it is a beat, and otherwise 0. */
static int32_t judge(pan_tompkins_core *s, const pan_tompkins_peak *peak)
{
    if (peak->since < REFRACTORY) return 0;
    if (s->learning < LEARNING && peak->levels.energy > s->signal.energy) learn(&s->signal, peak, 1);
    if (peak->since >= T_WAVE || peak->slope >= s->beat_slope >> 1) {
        if (passes(s, peak, s->irregular)) return accept(s, peak, 3);
        if (peak->levels.energy > s->best.levels.energy) {
            s->best.levels.energy = peak->levels.energy;
            s->best.levels.height = peak->levels.height;
            s->best.slope = peak->slope;
            s->best.since = peak->since;
        }
    }
    learn(&s->noise, peak, 3);
    return 0;
}

void pan_tompkins_core_reset(pan_tompkins_core *s)
{
    for (unsigned at = 0; at < sizeof *s; at++) ((volatile uint8_t *)s)[at] = 0;
    for (int beat = 0; beat < 8; beat++) {
        remember(&s->recent, 300);
        remember(&s->regular, 300);
    }
    s->missed_after = 500;
}

pan_tompkins_core_result pan_tompkins_core_step(pan_tompkins_core *s, int32_t code)
{
    pan_tompkins_core_result result;
    const unsigned now = ++s->now;

    PAST(codes, 0) = (int16_t)(code - 1024);
    s->once += PAST(codes, 0) - PAST(codes, LOW_PASS);
    PAST(sums, 0) = (int16_t)s->once;
    s->twice += s->once - PAST(sums, LOW_PASS);
    const int32_t low = s->twice >> 4;
    s->mean += low - PAST(low, HIGH_PASS);
    PAST(low, 0) = (int16_t)low;
    const int32_t filtered = PAST(low, HIGH_PASS / 2) - (s->mean >> 6);
    const int32_t slope =
        size(2 * (filtered - PAST(filtered, 8)) + PAST(filtered, 2) - PAST(filtered, 6)) >> 3;
    PAST(filtered, 0) = (int16_t)filtered;
    const int32_t square = slope < 2048 ? slope * slope >> 6 : 65535;
    s->energy += square - PAST(squares, WINDOW);
    PAST(squares, 0) = (uint16_t)square;

    s->since += s->since < LONGEST;
    s->learning += s->learning < LEARNING;
    if (slope > s->peak.slope) s->peak.slope = slope;
    if (size(filtered) > s->peak.levels.height) s->peak.levels.height = size(filtered);
    result.age = 0;
    if (s->energy > s->peak.levels.energy && square >= PAST(squares, WINDOW)) {
        s->peak.levels.energy = s->energy;
        s->peak.since = s->since;
    } else if (s->energy < s->peak.levels.energy >> 1) { /* a peak is over at half its height */
        result.age = judge(s, &s->peak);
        forget(&s->peak);
    } else if (s->since > s->missed_after && passes(s, &s->best, 1 + s->irregular)) {
        result.age = accept(s, &s->best, 2);
    }
    result.beat = result.age != 0;
    return result;
}

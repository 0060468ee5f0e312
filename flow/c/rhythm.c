/* The rhythm unit. Its words have 16 bits and wrap, and some are found by their addresses. */

typedef char words_wrap[(int16_t)INT32_C(0x18001) == -32767 ? 1 : -1];

enum {
${addresses}
};

#define WRAP(value) ((int32_t)(int16_t)(value))
#define LESS(a, b) (WRAP((a) - (b)) < 0)
#define SIZE(value) (WRAP(value) < 0 ? -WRAP(value) : WRAP(value))
#define at_here (u->pointer)
#define at_beside (u->pointer | 1)
#define GET(name) ((int32_t)u->words[at_##name])
#define SET(name, value) (u->words[at_##name] = (int16_t)(value))
#define POINT(name, value) (u->pointer = (uint8_t)SET(name, value))
#define RECTIFY(name, value) SET(name, rhythm_rectified(WRAP(value)))

static int32_t rhythm_rectified(int32_t value)
{
    return MAX(MIN(value, ${top}), 0);
}

${functions}

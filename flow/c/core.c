${banner}

#include "${header}"

/* Every value fits in ${width} bits. A word has room for the sums on the way to one. */
typedef ${word} word;

/* This fails to compile where shifting a negative number to the right does not round down. */
typedef char shifts_round_down[((word)-3 >> 1) == -2 ? 1 : -1];

#undef MIN
#undef MAX
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Times are in samples. */
${constants}

${sections}

void ${core}_reset(${core} *s)
{
    /* Without `volatile`, a compiler would turn this loop into a call of memset. */
    for (unsigned at = 0; at < sizeof *s; at++) ((volatile unsigned char *)s)[at] = 0;
${resets}}

${core}_result ${core}_step(${core} *s, ${parameters})
{
    ${core}_result result;
${step}
    return result;
}
${functions}
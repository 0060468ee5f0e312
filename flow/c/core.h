${banner}

#ifndef ${prefix}_H
#define ${prefix}_H

#include <stdbool.h>
#include <stdint.h>

#define ${prefix}_FS ${fs} /* samples in a second */
#define ${prefix}_LATENCY ${latency} /* samples from an R peak to the result that reports it */
#define ${prefix}_CODE_MIN ${code_min}
#define ${prefix}_CODE_MAX ${code_max}
${more}
typedef struct {
${fields}
} ${core}_result;

${parts}/* All of the state. Its members are private. */
typedef struct {
${members}
} ${core};

#ifdef __cplusplus
extern "C" {
#endif

/* Call this before the first step, and to start again. */
void ${core}_reset(${core} *s);

/* Takes ${takes}.
 * There are ${gain} codes to a mV. One out of range counts as the nearest in range. */
${core}_result ${core}_step(${core} *s, ${parameters});
${functions}
#ifdef __cplusplus
}
#endif

#endif

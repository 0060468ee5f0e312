/* What ${name}_dpi_tb.sv imports: a reader for the stimulus, and the C model. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "${name}_model.h"

#define CHANNELS ${channels}
#define LEADS ${leads} /* in one result */

static ${name}_core cores[CHANNELS / LEADS];
static int32_t codes[CHANNELS];
static FILE *stimulus;
static long line_number;
static int vectors, lead;

#ifdef __cplusplus
extern "C" {
#endif

/* Resets the model too. Returns 0 if the file cannot be opened. */
int ${name}_dpi_open(const char *path)
{
    for (int each = 0; each < CHANNELS / LEADS; each++) ${name}_core_reset(&cores[each]);
    line_number = vectors = lead = 0;
    stimulus = fopen(path, "r");
    return stimulus != NULL;
}

/* Returns 1 with a code, 0 at the end of the file, and -1 for a line that is not a code. */
int ${name}_dpi_read(int *code)
{
    char line[256], *end;
    while (fgets(line, sizeof line, stimulus)) {
        if (!line_number++ && !strncmp(line, "mamemi vectors", 14)) {
            vectors = 1; /* whose first column is the stimulus */
        } else if (line[strspn(line, " \t\r\n")]) {
            const long value = strtol(line, &end, 10);
            const int alone = vectors || !end[strspn(end, " \t\r\n")];
            *code = (int)value;
            if (end > line && alone && value >= ${prefix}_CODE_MIN && value <= ${prefix}_CODE_MAX) return 1;
            printf("line %ld must be one whole number from %ld to %ld\n", line_number,
                   (long)${prefix}_CODE_MIN, (long)${prefix}_CODE_MAX);
            return -1;
        }
    }
    return ferror(stimulus) ? -1 : 0;
}

/* Gives the model the next lead's code. Returns 1 if that brings a result. */
int ${name}_dpi_step(int code, int *fields)
{
    const int own = lead;
    codes[own] = code;
    lead = (lead + 1) % CHANNELS;
    if (lead % LEADS) return 0;
    const ${name}_core_result result = ${name}_core_step(${arguments});
${fields}
    return 1;
}

#ifdef __cplusplus
}
#endif

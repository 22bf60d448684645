/* What the readers tell about a command's input files, kept for its report. */
#ifndef CLI_PROVENANCE_H
#define CLI_PROVENANCE_H

#include "cli/format.h"

enum input {
    INPUT_MATRIX,
    INPUT_RHS,
    INPUT_X0,
    INPUT_NULLSPACE,
    INPUT_NEAR_NULLSPACE,
    INPUT_COORDINATES,
    INPUT_COUNT
};

struct provenance {
    const char *rhs; /* the file that b came from, or NULL for ones */
    /* "" where there is none. */
    char variables[INPUT_COUNT][256];
    spd_io_message warnings[INPUT_COUNT];
};

/* Both texts may be NULL. The warning is printed at once, since it may explain a later error. */
void note_input(struct provenance *provenance, enum input input, const char *variable,
                const char *warning);

/* The report's line, if any input had names. */
void print_variables(const struct provenance *provenance);
/* An object with a key for each input that had names. */
json_t *variables_as_json(const struct provenance *provenance);
/* An array, to which the solver's may be added. */
json_t *warnings_as_json(const struct provenance *provenance);

#endif

/* Judges what the command printed and wrote. */
#ifndef TESTS_COMMAND_H
#define TESTS_COMMAND_H

#include "support/shell.h"
#include "support/solving.h"

#include <jansson.h>

/* Requires the exit code, and that all of standard output is one JSON object. Release it. */
json_t *report_of(struct run run, int code);

/* These require that the key is there, with that type. */
const char *text_at(const json_t *object, const char *key);
double number_at(const json_t *object, const char *key);

/* Requires the exit code and the words on standard error. */
void expect_exit(struct run run, int code, const char *words);

/* The relative residual of the x in the file, for b = ones. */
double residual_of_file(const char *path, struct csr a);

#endif

/* Puts the outcome of a solve into words. */
#ifndef API_REPORT_H
#define API_REPORT_H

#include "api/setup.h"
#include "methods/rounds.h"

enum { MAX_WARNINGS = 12 };

#define NOT_DEFINITE_ADVICE                                                                        \
    "the matrix is not positive definite: the iteration found a direction with p'Ap <= 0. It is "  \
    "indefinite, which needs MINRES or a direct solver, or it is singular and needs --nullspace"

struct report {
    spd_report shown;
    bool valid;
    char reason[MESSAGE_SIZE];
    char warning_texts[MAX_WARNINGS][MESSAGE_SIZE];
    const char *warnings[MAX_WARNINGS];
};

/* Starts the report of a solve on `setup`. `reason`, unless NULL, replaces the usual one. */
void report_begin(struct report *report, const struct setup *setup, const char *reason);

void report_warn(struct report *report, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Adds the outcome to any iterations and products that the report already has. */
void report_conclude(struct report *report, const struct task *task, const struct outcome *outcome);

#endif

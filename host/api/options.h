#ifndef API_OPTIONS_H
#define API_OPTIONS_H

#include "methods/method.h"

/* In the order of the option's choices. */
enum backend_kind { BACKEND_AUTO, BACKEND_CPU, BACKEND_CUDA, BACKEND_REFERENCE };

/* A change to one of these repeats the set-up. Choices are held as their position. */
struct setup_options {
    int64_t method, precond, backend, threads, device, spmv, simd, window;
};

struct options {
    struct setup_options setup;
    struct tuning tuning;
    double rtol, atol;
    int64_t max_iterations; /* -1 for the default, which depends on the size */
    int64_t warm_start;
};

struct options default_options(void);
bool set_option_text(struct options *options, const char *name, const char *text,
                     struct failure *failure);
bool set_option_number(struct options *options, const char *name, double value,
                       struct failure *failure);

#endif

/* A back end that runs nothing, and adds up the bytes that an iteration's steps would move. */
#ifndef BACKEND_TRAFFIC_H
#define BACKEND_TRAFFIC_H

#include "backend/backend.h"

struct traffic {
    struct backend face;
    bool advances; /* in the pass of the product */
    int64_t bytes;
};

struct traffic traffic_counter(const struct backend *of);

#endif

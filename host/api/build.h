/* Builds a set-up on one back end. setup.c decides which. */
#ifndef API_BUILD_H
#define API_BUILD_H

#include "api/setup.h"

/* Takes over `on`, which may be NULL from a failed opening. */
struct setup *build_on(struct backend *on, const struct material *from,
                       const struct blueprint *plan);

#endif

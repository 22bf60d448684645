/* The differential suite runs once for each target, which SPDSOLVE_TEST_TARGET names: reference,
 * cpu, baseline, avx2, avx512, fused or cusparse. The last two run on the test double when the
 * program is linked to it, and otherwise on a real GPU. */
#ifndef TESTS_TARGET_H
#define TESTS_TARGET_H

#include "backend/backend.h"
#include "support/solving.h"

/* The options that choose the target, for solver_for. */
const char *target_options(void);

struct backend *open_target(struct failure *failure);

/* The same, with cuSPARSE's 64-bit indices if the target is cuSPARSE. */
struct backend *open_target_wide(struct failure *failure);

#endif

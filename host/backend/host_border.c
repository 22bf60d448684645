/* The steps at the border between ranks, in host memory. */
#include "backend/host.h"

#include "base/memory.h"
#include "base/team.h"

#include <string.h>

/* Each has its own sum, so that the bits do not depend on the threads. */
enum { PARTS = 64 };

static void *clone_array(struct backend *on, const void *host, int64_t count, size_t size)
{
    void *copy = allocate(count, size, on->failure);
    return copy ? memcpy(copy, host, (size_t)count * size) : NULL;
}

static void discard(struct backend *on, void *array)
{
    (void)on;
    free(array);
}

static void pack(struct backend *on, struct vector x, const int32_t *rows, struct vector packed,
                 double *staged)
{
    (void)on;
    (void)staged;
    for (int64_t k = 0; k < packed.size; k++)
        packed.data[k] = x.data[rows[k]];
}

struct parts {
    const struct border_step *step;
    double *sums;
};

static int64_t run_parts(const void *context, int64_t begin, int64_t end)
{
    const struct parts *parts = context;
    const struct border_step step = *parts->step;
    for (int64_t part = begin; part < end; part++) {
        double sum = 0;
        for (int64_t k = step.a.count * part / PARTS; k < step.a.count * (part + 1) / PARTS; k++)
            sum += border_row(&step, k);
        parts->sums[part] = sum;
    }
    return 0;
}

static void run_border(struct backend *on, const struct border_step *step, const double *staged)
{
    double of_part[PARTS];
    double sums[MAX_SUMS] = {0};
    (void)staged;
    share_rows(team_size(on->threads, step->a.offsets[step->a.count]), PARTS, run_parts,
               &(struct parts){step, of_part});
    for (int part = 0; part < PARTS; part++)
        sums[0] += of_part[part];
    host_conclude(on, step->p ? RULE_STEP_LENGTH : RULE_NONE, sums);
}

void host_install_border(struct backend *on)
{
    on->clone = clone_array;
    on->discard = discard;
    on->pack = pack;
    on->run_border = run_border;
}

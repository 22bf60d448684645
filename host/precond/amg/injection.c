/* The first coarse level of a hierarchical basis: the rows of the vertices, as they are. */
#include "precond/amg/setup.h"

#include "base/memory.h"
#include "base/watch.h"
#include "sparse/structure/vertices.h"

#include <string.h>

enum { SWEEPS = 3 };

/* Of a neighbouring vertex's energy. Less is gained along any fixed boundary. */
#define LEAST_GAIN 0.02

static bool gains_enough(const struct fine_level *level, const double *marks, int32_t i,
                         double gain)
{
    const struct csr *a = level->a;
    for (int64_t k = a->offsets[i]; gain > 0 && k < a->offsets[i + 1]; k++)
        if (marks[a->columns[k]] > 0 && gain < LEAST_GAIN * level->diagonal[a->columns[k]])
            return false;
    return gain > 0;
}

/* The pattern misses a vertex in a corner, and takes a row for one whose own vertex is on another
 * rank. Either gives the marks an energy, which changing the one mark takes away. */
static void correct_marks(const struct fine_level *level, const double *by_pattern,
                          const double *marks, double *next)
{
    const struct csr *a = level->a;
#pragma omp parallel for num_threads(level_team(level)) schedule(static, 1024)
    for (int32_t i = 0; i < a->rows; i++) {
        bool is_sure = by_pattern[i] > 0 && a->columns[a->offsets[i + 1] - 1] < a->rows;
        next[i] = is_sure || is_cancelled_at(level->failure, i) ||
                  gains_enough(level, marks, i,
                               (2 * marks[i] - 1) * level->diagonal[i] -
                                   2 * csr_row_product(a, i, marks));
    }
}

static bool select_rows(const struct fine_level *level, const double *marks, struct csr *p)
{
    if (!csr_begin(p, level->a->rows, 0, level->failure) ||
        (level->ranks && !offd_reserve(&p->offd, level->ranks, 0)))
        return false;
    for (int32_t i = 0; i < p->rows; i++)
        p->offsets[i + 1] = marks[i] > 0;
    if (!csr_reserve(p, level->failure))
        return false;
    for (; p->cols < csr_entries(p); p->cols++) {
        p->columns[p->cols] = p->cols;
        p->values[p->cols] = 1;
    }
    return true;
}

bool inject_vertices(const struct fine_level *level, const struct csr *own, struct csr *p)
{
    const struct csr *a = level->a;
    double *marks = allocate(a->cols + 2L * a->rows, sizeof *marks, level->failure);
    if (!marks)
        return false;
    double *by_pattern = marks + a->cols;
    double *next = by_pattern + a->rows;
    mark_vertices(own, by_pattern, level->failure);
    bool ok = true;
    for (int sweep = 0; ok && sweep < SWEEPS; sweep++) {
        memcpy(marks, sweep == 0 ? by_pattern : next, (size_t)a->rows * sizeof *marks);
        ok = !level->halo || halo_fill(level->halo, marks, 1);
        if (ok)
            correct_marks(level, by_pattern, marks, next);
    }
    ok = ok && select_rows(level, next, p);
    free(marks);
    return ok;
}

#include "sparse/structure/vertices.h"

#include "base/team.h"
#include "base/watch.h"
#include "sparse/sample.h"

#include <math.h>

enum { SAMPLES = 64, PROBES = 6, LONGEST_TO_SAMPLE = 2000 };

/* A sum counts as 0 below this share of its terms' size, which allows for a small mass term. */
#define NEARLY_ZERO 0.02

/* Looks for `probes` of the columns of row i, evenly spaced. */
static bool seems_within(const struct csr *a, int32_t i, int32_t j, int64_t probes)
{
    int64_t last = csr_row_length(a, i) - 1;
    for (int64_t probe = probes - 1; probe >= 0; probe--)
        if (csr_find(a, j, a->columns[a->offsets[i] + last * probe / larger(probes - 1, 1)]) < 0)
            return false;
    return true;
}

/* A row of less than the mean length is hardly a vertex, and a few probes settle it. */
static bool is_vertex(const struct csr *a, int32_t i)
{
    int32_t length = csr_row_length(a, i);
    int64_t mean = csr_entries(a) / a->rows;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        int32_t j = a->columns[k];
        int32_t other = csr_row_length(a, j);
        if (other > length && !csr_is_hub(a, j) && seems_within(a, i, j, PROBES) &&
            (length < mean || seems_within(a, i, j, length)))
            return false;
    }
    return true;
}

/* The row does not sum to 0, but its entries at the vertices do. */
static bool sums_to_zero_at_vertices(const struct csr *a, int32_t i)
{
    struct row_sums whole = csr_row_sums(a, i);
    if (fabs(whole.sum) <= 1e-6 * whole.magnitude || csr_row_length(a, i) > LONGEST_TO_SAMPLE)
        return false;
    struct row_sums part = {0, 0};
    int32_t vertices = 0;
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
        if (csr_row_length(a, a->columns[k]) <= LONGEST_TO_SAMPLE && is_vertex(a, a->columns[k])) {
            part.sum += a->values[k];
            part.magnitude += fabs(a->values[k]);
            vertices++;
        }
    }
    return vertices > 1 && 3 * vertices <= 2 * csr_row_length(a, i) &&
           fabs(part.sum) <= NEARLY_ZERO * part.magnitude + 1e-12 * whole.magnitude;
}

/* Rows near a boundary fail the test, and those of another basis hardly ever pass it. */
bool is_hierarchical(const struct csr *a)
{
    double counts[2] = {0, 0};
    FOR_SAMPLE (i, a->rows, SAMPLES) {
        if (offd_has_row(&a->offd, i))
            continue;
        counts[0] += sums_to_zero_at_vertices(a, (int32_t)i);
        counts[1]++;
    }
    ranks_sum(a->offd.ranks, counts, 2);
    return counts[0] > 0.2 * fmax(counts[1], 1);
}

void mark_vertices(const struct csr *a, double *marks, struct failure *failure)
{
#pragma omp parallel for num_threads(team_size(csr_entries(a))) schedule(static, 1024)
    for (int32_t i = 0; i < a->rows; i++)
        marks[i] = !is_cancelled_at(failure, i) && is_vertex(a, i);
}

/* The order by subdomain of ordering.h. */
#include "sparse/order/ordering.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/watch.h"
#include "sparse/order/graph.h"

#include <string.h>

/* Cuts and windows fall between nodes of 2, 3 or 6 rows. */
enum { GRAIN = 6, WINDOW = 40 * GRAIN };

enum { MOST_DOMAINS = 32 };

/* Separators cost iterations. They may have one row in so many, or in FOR_TWO to give any threads.
 */
enum { ROWS_FOR_A_SEPARATING_ONE = 16, FOR_TWO = 4 };

/* The rows in a banded order, with those of a node together. Free them. */
static int32_t *banded_order(const struct csr *a, bool is_scattered, struct failure *failure)
{
    int32_t *rows =
        is_scattered ? rows_breadth_first(a, failure) : allocate(a->rows, sizeof *rows, failure);
    if (rows && is_scattered)
        sort_by_length(a, WINDOW, rows);
    for (int32_t i = 0; rows && !is_scattered && i < a->rows; i++)
        rows[i] = i;
    return rows;
}

/* Entry i is the end of the places that those before place i are coupled to. Free it. */
static int32_t *find_reach(const struct csr *a, const int32_t *rows, struct failure *failure)
{
    int32_t *reach = allocate(3L * a->rows + 1, sizeof *reach, failure);
    if (!reach)
        return NULL;
    int32_t *place = reach + a->rows + 1;
    int32_t *least = place + a->rows;
#pragma omp parallel for num_threads(team_size(a->rows))
    for (int32_t i = 0; i < a->rows; i++)
        place[rows[i]] = i;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int32_t i = 0; i < a->rows; i++) {
        int64_t low = place[i];
        int64_t high = place[i];
        for (int64_t k = a->offsets[i], end = is_cancelled_at(failure, i) ? k : a->offsets[i + 1];
             k < end; k++) {
            low = smaller(low, place[a->columns[k]]);
            high = larger(high, place[a->columns[k]]);
        }
        least[place[i]] = (int32_t)low;
        reach[place[i] + 1] = (int32_t)high + 1;
    }
    reach[0] = 0;
    for (int32_t i = 0; i < a->rows; i++) /* for entries whose mirror image is not stored */
        reach[least[i] + 1] = (int32_t)larger(reach[least[i] + 1], i + 1);
    for (int32_t i = 0; i < a->rows; i++)
        reach[i + 1] = (int32_t)larger(reach[i + 1], reach[i]);
    return reach;
}

/* Subdomain d is places [bounds[2 d], bounds[2 d + 1]), and a separator follows. False if too thin.
 */
static bool cut_slabs(const int32_t *reach, int32_t rows, int domains, int32_t *bounds)
{
    int64_t separating = 0;
    bounds[0] = 0;
    for (int64_t d = 1; d < domains; d++) {
        int64_t begin = round_up(rows * d / domains, GRAIN);
        if (reach[reach[bounds[2 * d - 2]]] > begin)
            return false;
        bounds[2 * d - 1] = (int32_t)begin;
        bounds[2 * d] = (int32_t)smaller(round_up(reach[begin], GRAIN), rows);
        separating += bounds[2 * d] - begin;
    }
    bounds[2 * domains - 1] = rows;
    return separating * (domains > 2 ? ROWS_FOR_A_SEPARATING_ONE : FOR_TWO) <= rows;
}

static bool arrange(const int32_t *rows, int domains, const int32_t *bounds, struct ordering *out,
                    struct failure *failure)
{
    int count = 2 * domains - 1;
    int32_t *starts = allocate_zeroed(count + 1, sizeof *starts, failure);
    *out = (struct ordering){allocate(bounds[count], sizeof(int32_t), failure),
                             {count, starts, domains}};
    if (!starts || !out->old_row)
        return false;
    for (int s = 0; s < count; s++) {
        const int32_t *run = bounds + (s < domains ? 2 * s : 2 * (s - domains) + 1);
        memcpy(out->old_row + starts[s], rows + run[0], (size_t)(run[1] - run[0]) * sizeof *rows);
        starts[s + 1] = starts[s] + run[1] - run[0];
    }
    return true;
}

bool order_by_domain(const struct csr *a, const struct survey *survey, struct ordering *ordering,
                     struct failure *failure)
{
    *ordering = (struct ordering){0};
    const bool scattered = survey->is_scattered;
    if (a->rows < LEAST_ROWS_TO_RENUMBER || (!scattered && survey->is_stencil))
        return true;
    int32_t *rows = banded_order(a, scattered, failure);
    int32_t *reach = rows ? find_reach(a, rows, failure) : NULL;
    int32_t bounds[2 * MOST_DOMAINS] = {0};
    int domains = MOST_DOMAINS;
    while (reach && domains > 1 && !cut_slabs(reach, a->rows, domains, bounds))
        domains /= 2;
    bool ok = reach && (domains == 1 || arrange(rows, domains, bounds, ordering, failure));
    free(rows);
    free(reach);
    return ok;
}

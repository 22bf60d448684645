#include "system/checks/contrast.h"

#include "base/memory.h"
#include "base/team.h"
#include "dist/halo.h"
#include "passes/entry_rules.h"
#include "sparse/structure/connected_components.h"

#include <math.h>

/* A wall that magnifies the scaled residual less than this hides nothing. */
#define LEAST_GAIN 1e3

enum { MOST_CUTS = 4 };
#define LEAST_RATIO_OF_CUTS 100.0

/* The entries of one row in turn, with those of the border last. */
struct walk {
    const struct csr *a;
    const double *diagonal, *far_diagonal;
    int32_t row;
    int64_t own, far; /* the next of each kind */
    double value, other_diagonal;
    int32_t column; /* -1 on the border */
};

static struct walk walk_row(const struct csr *a, const double *diagonal, const double *far_diagonal,
                            int32_t i)
{
    return (struct walk){
        a, diagonal,      far_diagonal,
        i, a->offsets[i], far_diagonal ? border_row_start(&a->border, i) : a->border.count};
}

static inline bool step(struct walk *w)
{
    const struct border *border = &w->a->border;
    if (w->own < w->a->offsets[w->row + 1]) {
        w->column = w->a->columns[w->own];
        w->value = w->a->values[w->own++];
        w->other_diagonal = w->diagonal[w->column];
        return true;
    }
    if (w->far == border->count || border->entries[w->far].row != w->row)
        return false;
    w->column = -1;
    w->value = border->entries[w->far].value;
    w->other_diagonal = w->far_diagonal[w->far++];
    return true;
}

/* Of equals the first row wins, so that a warning does not depend on the threads. */
static struct gain worse(struct gain a, struct gain b)
{
    bool first = a.scaled > b.scaled || (a.scaled == b.scaled && a.row < b.row);
    return (struct gain){fmax(a.plain, b.plain), fmax(a.scaled, b.scaled), first ? a.row : b.row};
}

#pragma omp declare reduction(worse : struct gain : omp_out = worse(omp_out, omp_in))

static struct gain over_ranks(struct ranks *ranks, struct gain own)
{
    double most[] = {own.plain, own.scaled};
    ranks_max(ranks, most, 2);
    return (struct gain){most[0], most[1], own.scaled == most[1] ? own.row : -1};
}

static struct gain find_ties(const struct csr *a, const double *diagonal,
                             const double *far_diagonal, double least_diagonal, double *weights)
{
    struct gain worst = {0};
#pragma omp parallel for num_threads(team_size(csr_entries(a))) reduction(worse : worst)
    for (int32_t i = 0; i < a->rows; i++) {
        weights[i] = 0;
        if (diagonal[i] < HEAVY * least_diagonal)
            continue;
        double soft = INFINITY;
        double couplings = -diagonal[i];
        for (struct walk w = walk_row(a, diagonal, far_diagonal, i); step(&w);) {
            couplings += fabs(w.value);
            if (fabs(w.value) >= FIRM * w.other_diagonal && w.other_diagonal < soft)
                soft = w.other_diagonal;
        }
        if (is_tie(diagonal[i], soft, couplings)) {
            weights[i] = 1 / soft;
            worst = worse(worst, (struct gain){1 / soft, diagonal[i] / soft, i});
        }
    }
    return over_ranks(a->border.ranks, worst);
}

struct survey {
    double least, largest;             /* of the diagonal */
    double least_loose, largest_loose; /* the same, among the rows that sum to nearly 0 */
    bool has_weak_rows;                /* some of those have a weak coupling, or a weak sum */
};

/* The one pass that every system pays for.
 */
static struct survey survey_rows(const struct csr *given, const double *diagonal, bool singular)
{
    const struct csr a = *given;
    double least = INFINITY;
    double largest = 0;
    double least_loose = INFINITY;
    double largest_loose = 0;
    bool suspect = false;
    /* clang-format off */
#pragma omp parallel for num_threads(team_size(csr_entries(&a))) firstprivate(a) \
    reduction(min : least, least_loose) reduction(max : largest, largest_loose) reduction(|| : suspect)
    /* clang-format on */
    for (int32_t i = 0; i < a.rows; i++) {
        double d = diagonal[i];
        double sum = 0;
        bool weak = false;
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
            sum += a.values[k];
            weak |= is_weak(a.values[k], d);
        }
        for (int64_t k = a.border.count > 0 ? border_row_start(&a.border, i) : 0;
             k < a.border.count && a.border.entries[k].row == i; k++) {
            sum += a.border.entries[k].value;
            weak |= is_weak(a.border.entries[k].value, d);
        }
        if (fabs(sum) <= WEAK * d) {
            suspect |= weak | (!singular & is_weak(sum, d));
            least_loose = d < least_loose ? d : least_loose;
            largest_loose = d > largest_loose ? d : largest_loose;
        }
        least = d < least ? d : least;
        largest = d > largest ? d : largest;
    }
    double most[] = {-least, largest, -least_loose, largest_loose, suspect};
    ranks_max(a.border.ranks, most, 5);
    return (struct survey){-most[0], most[1], -most[2], most[3], most[4] > 0};
}

/* For each part. TETHER is the energy that it takes to shift it by 1. The last two are in `unit`.
 */
enum { ROWS, SQUARES, TETHER, SUMS };

struct wall_search {
    const struct csr *a;
    const double *diagonal, *far_diagonal;
    double unit;
    bool singular;
    struct parts parts;
    double *far_part; /* the shared part of each border entry's column, or -1 */
};

/* Row sums that are weak may be the rounding of the entries, and so may cancel. */
static void add_row(const struct wall_search *s, int32_t i, double *sums)
{
    int32_t part = s->parts.of_row[i];
    double d = s->diagonal[i];
    double sum = 0;
    double outward = 0;
    for (struct walk w = walk_row(s->a, s->diagonal, s->far_diagonal, i); step(&w);) {
        bool is_inside =
            w.column >= 0 ? s->parts.of_row[w.column] == part : s->far_part[w.far - 1] == part;
        sum += w.value;
        outward += is_inside ? 0 : fabs(w.value);
    }
    double held = fabs(sum) > WEAK * d ? fabs(sum) : !s->singular && is_weak(sum, d) ? sum : 0;
    sums[ROWS] += 1;
    sums[SQUARES] += fabs(sum) > WEAK * d ? 0 : (d / s->unit) * (d / s->unit);
    sums[TETHER] += (outward + held) / s->unit;
}

static double *far_parts(const struct csr *a, const struct parts *parts)
{
    double *own = allocate(a->rows, sizeof *own, a->border.ranks->failure);
    for (int32_t i = 0; own && i < a->rows; i++)
        own[i] = parts->of_row[i] < parts->shared ? parts->of_row[i] : -1;
    double *far = own ? border_lookup(a, own) : NULL;
    free(own);
    return far;
}

/* Makes `worst` worse by the parts that couplings above `size` hold together. */
static bool find_walls_at(struct wall_search s, double size, struct gain *worst,
                          struct failure *failure)
{
    const struct csr *a = s.a;
    double firm_enough = sqrt((double)ranks_count(a->border.ranks, a->rows)) / LEAST_GAIN;
    bool ok = parts_find(a, s.diagonal, (struct weakest){size, WEAK}, &s.parts, failure) &&
              (!a->border.ranks || (s.far_part = far_parts(a, &s.parts)));
    double(*sums)[SUMS] = ok ? allocate_zeroed(s.parts.count, sizeof *sums, failure) : NULL;
    for (int32_t i = 0; sums && i < a->rows; i++)
        if (sums[s.parts.of_row[i]][TETHER] < firm_enough)
            add_row(&s, i, sums[s.parts.of_row[i]]);
    if (sums)
        parts_add_up(&s.parts, a->border.ranks, *sums, SUMS);
    for (int32_t i = 0; sums && i < a->rows; i++) {
        double *part = sums[s.parts.of_row[i]];
        double tether = fabs(part[TETHER]);
        if (tether > 0 && sqrt(part[SQUARES]) > LEAST_GAIN * tether)
            *worst = worse(*worst, (struct gain){sqrt(part[ROWS]) / (tether * s.unit),
                                                 sqrt(part[SQUARES]) / tether, i});
        part[TETHER] = 0; /* so that only its first row counts */
    }
    free(s.parts.of_row);
    free(s.far_part);
    free(sums);
    return failure->code == SPD_OK;
}

/* Where the couplings fade gradually, none is weak beside its neighbours. So a wide range of
 * diagonals is also cut at a few sizes, from the lowest up. */
static struct gain find_walls(struct wall_search search, struct survey survey,
                              struct failure *failure)
{
    struct gain worst = {0};
    double top = WEAK * survey.largest_loose;
    double ratio = fmax(LEAST_RATIO_OF_CUTS, pow(top / survey.least_loose, 1.0 / MOST_CUTS));
    bool ok = find_walls_at(search, 0, &worst, failure);
    for (int cut = 0; ok && cut < MOST_CUTS && survey.least_loose * pow(ratio, cut) <= top; cut++)
        ok = find_walls_at(search, survey.least_loose * pow(ratio, cut) * LEAST_RATIO_OF_CUTS,
                           &worst, failure);
    return over_ranks(search.a->border.ranks, worst);
}

bool find_contrast(const struct csr *a, const double *diagonal, bool singular, struct contrast *out,
                   double **tie_weights, struct failure *failure)
{
    struct survey survey = survey_rows(a, diagonal, singular);
    bool may_have_ties = survey.largest >= HEAVY * survey.least;
    bool may_have_walls = survey.has_weak_rows || survey.least_loose <= WEAK * survey.largest_loose;
    *out = (struct contrast){0};
    double *far_diagonal =
        a->border.ranks && (may_have_ties || may_have_walls) ? border_lookup(a, diagonal) : NULL;
    *tie_weights = may_have_ties ? allocate(a->rows, sizeof **tie_weights, failure) : NULL;
    if (may_have_ties && failure->code == SPD_OK)
        out->ties = find_ties(a, diagonal, far_diagonal, survey.least, *tie_weights);
    if (may_have_walls && failure->code == SPD_OK)
        out->walls = find_walls(
            (struct wall_search){a, diagonal, far_diagonal, survey.largest_loose, singular}, survey,
            failure);
    free(far_diagonal);
    return failure->code == SPD_OK;
}

#include "system/checks/contrast.h"

#include "base/memory.h"
#include "base/team.h"
#include "dist/halo.h"
#include "passes/entry_rules.h"
#include "sparse/structure/connected_components.h"

#include <math.h>

/* A weakly attached component that magnifies the scaled residual less than this hides nothing. */
#define LEAST_GAIN 1e3

enum { MOST_CUTS = 4 };
#define LEAST_RATIO_OF_CUTS 100.0

/* The entries of one row in turn, with those of the off-diagonal block last. */
struct walk {
    const struct csr *a;
    const double *diagonal, *far_diagonal;
    int32_t row;
    int64_t own, far; /* the next of each kind */
    double value, other_diagonal;
    int32_t column; /* -1 in the off-diagonal block */
};

static struct walk walk_row(const struct csr *a, const double *diagonal, const double *far_diagonal,
                            int32_t i)
{
    return (struct walk){
        a, diagonal,      far_diagonal,
        i, a->offsets[i], far_diagonal ? offd_row_start(&a->offd, i) : a->offd.count};
}

static inline bool step(struct walk *w)
{
    const struct offd_block *offd = &w->a->offd;
    if (w->own < w->a->offsets[w->row + 1]) {
        w->column = w->a->columns[w->own];
        w->value = w->a->values[w->own++];
        w->other_diagonal = w->diagonal[w->column];
        return true;
    }
    if (w->far == offd->count || offd->entries[w->far].row != w->row)
        return false;
    w->column = -1;
    w->value = offd->entries[w->far].value;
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

static struct gain find_penalties(const struct csr *a, const double *diagonal,
                                  const double *far_diagonal, double least_diagonal,
                                  double *weights)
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
        if (is_penalty(diagonal[i], soft, couplings)) {
            weights[i] = 1 / soft;
            worst = worse(worst, (struct gain){1 / soft, diagonal[i] / soft, i});
        }
    }
    return over_ranks(a->offd.ranks, worst);
}

struct extremes {
    double least, largest;             /* of the diagonal */
    double least_loose, largest_loose; /* the same, among the rows that sum to nearly 0 */
    bool has_weak_rows;                /* some of those have a weak coupling, or a weak sum */
};

/* The one pass that every system pays for. */
static struct extremes find_extremes(const struct csr *given, const double *diagonal, bool singular)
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
        for (int64_t k = a.offd.count > 0 ? offd_row_start(&a.offd, i) : 0;
             k < a.offd.count && a.offd.entries[k].row == i; k++) {
            sum += a.offd.entries[k].value;
            weak |= is_weak(a.offd.entries[k].value, d);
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
    ranks_max(a.offd.ranks, most, 5);
    return (struct extremes){-most[0], most[1], -most[2], most[3], most[4] > 0};
}

/* For each component. ENERGY is the energy that it takes to shift it by 1. The last two are in
 * `unit`.
 */
enum { ROWS, SQUARES, ENERGY, SUMS };

struct weak_component_search {
    const struct csr *a;
    const double *diagonal, *far_diagonal;
    double unit;
    bool singular;
    struct connected_components components;
    double *ghost_component; /* the shared component of each off-diagonal entry's column, or -1 */
};

/* Row sums that are weak may be the rounding of the entries, and so may cancel. */
static void weigh_row(const struct weak_component_search *s, int32_t i, double terms[SUMS])
{
    int32_t component = s->components.of_row[i];
    double d = s->diagonal[i];
    double sum = 0;
    double outward = 0;
    for (struct walk w = walk_row(s->a, s->diagonal, s->far_diagonal, i); step(&w);) {
        bool is_inside = w.column >= 0 ? s->components.of_row[w.column] == component
                                       : s->ghost_component[w.far - 1] == component;
        sum += w.value;
        outward += is_inside ? 0 : fabs(w.value);
    }
    double held = fabs(sum) > WEAK * d ? fabs(sum) : !s->singular && is_weak(sum, d) ? sum : 0;
    terms[ROWS] = 1;
    terms[SQUARES] = fabs(sum) > WEAK * d ? 0 : (d / s->unit) * (d / s->unit);
    terms[ENERGY] = (outward + held) / s->unit;
}

/* A component's sums stop once its energy is `firm_enough`. Threads weigh a batch of rows, and one
 * adds them in order. */
static bool add_up_rows(const struct weak_component_search *s, double firm_enough,
                        double (*sums)[SUMS], struct failure *failure)
{
    enum { BATCH = 1 << 16 };
    const int32_t *of_row = s->components.of_row;
    double(*terms)[SUMS] = allocate(smaller(BATCH, s->a->rows), sizeof *terms, failure);
    for (int64_t first = 0; terms && first < s->a->rows; first += BATCH) {
        const int64_t end = smaller(first + BATCH, s->a->rows);
#pragma omp parallel for num_threads(team_size(s->a->offsets[end] - s->a->offsets[first]))
        for (int64_t i = first; i < end; i++)
            if (sums[of_row[i]][ENERGY] < firm_enough)
                weigh_row(s, (int32_t)i, terms[i - first]);
        for (int64_t i = first; i < end; i++)
            if (sums[of_row[i]][ENERGY] < firm_enough)
                for (int k = 0; k < SUMS; k++)
                    sums[of_row[i]][k] += terms[i - first][k];
    }
    const bool ok = terms != NULL;
    free(terms);
    return ok;
}

static double *ghost_components(const struct csr *a, const struct connected_components *components)
{
    double *own = allocate(a->rows, sizeof *own, a->offd.ranks->failure);
    for (int32_t i = 0; own && i < a->rows; i++)
        own[i] = components->of_row[i] < components->shared ? components->of_row[i] : -1;
    double *far = own ? offd_lookup(a, own) : NULL;
    free(own);
    return far;
}

/* Makes `worst` worse by the components that couplings above `size` hold together. */
static bool find_weak_components_at(struct weak_component_search s, double size, struct gain *worst,
                                    struct failure *failure)
{
    const struct csr *a = s.a;
    double firm_enough = sqrt((double)ranks_count(a->offd.ranks, a->rows)) / LEAST_GAIN;
    bool ok = find_connected_components(a, s.diagonal, (struct weakest){size, WEAK}, &s.components,
                                        failure) &&
              (!a->offd.ranks || (s.ghost_component = ghost_components(a, &s.components)));
    double(*sums)[SUMS] = ok ? allocate_zeroed(s.components.count, sizeof *sums, failure) : NULL;
    ok = sums && add_up_rows(&s, firm_enough, sums, failure);
    if (ok)
        components_add_up(&s.components, a->offd.ranks, *sums, SUMS);
    for (int32_t i = 0; ok && i < a->rows; i++) {
        double *component = sums[s.components.of_row[i]];
        double energy = fabs(component[ENERGY]);
        if (energy > 0 && sqrt(component[SQUARES]) > LEAST_GAIN * energy)
            *worst = worse(*worst, (struct gain){sqrt(component[ROWS]) / (energy * s.unit),
                                                 sqrt(component[SQUARES]) / energy, i});
        component[ENERGY] = 0; /* so that only its first row counts */
    }
    free(s.components.of_row);
    free(s.ghost_component);
    free(sums);
    return failure->code == SPD_OK;
}

/* Where the couplings fade gradually, none is weak beside its neighbours. So a wide range of
 * diagonals is also cut at a few sizes, from the lowest up. */
static struct gain find_weak_components(struct weak_component_search search,
                                        struct extremes extremes, struct failure *failure)
{
    struct gain worst = {0};
    double top = WEAK * extremes.largest_loose;
    double ratio = fmax(LEAST_RATIO_OF_CUTS, pow(top / extremes.least_loose, 1.0 / MOST_CUTS));
    bool ok = find_weak_components_at(search, 0, &worst, failure);
    for (int cut = 0; ok && cut < MOST_CUTS && extremes.least_loose * pow(ratio, cut) <= top; cut++)
        ok = find_weak_components_at(
            search, extremes.least_loose * pow(ratio, cut) * LEAST_RATIO_OF_CUTS, &worst, failure);
    return over_ranks(search.a->offd.ranks, worst);
}

bool find_contrast(const struct csr *a, const double *diagonal, bool singular, struct contrast *out,
                   double **penalty_weights, struct failure *failure)
{
    struct extremes extremes = find_extremes(a, diagonal, singular);
    bool may_have_penalties = extremes.largest >= HEAVY * extremes.least;
    bool may_have_weak_components =
        extremes.has_weak_rows || extremes.least_loose <= WEAK * extremes.largest_loose;
    *out = (struct contrast){0};
    double *far_diagonal = a->offd.ranks && (may_have_penalties || may_have_weak_components)
                               ? offd_lookup(a, diagonal)
                               : NULL;
    *penalty_weights =
        may_have_penalties ? allocate(a->rows, sizeof **penalty_weights, failure) : NULL;
    if (may_have_penalties && failure->code == SPD_OK)
        out->penalties =
            find_penalties(a, diagonal, far_diagonal, extremes.least, *penalty_weights);
    if (may_have_weak_components && failure->code == SPD_OK)
        out->weak_components =
            find_weak_components((struct weak_component_search){a, diagonal, far_diagonal,
                                                                extremes.largest_loose, singular},
                                 extremes, failure);
    free(far_diagonal);
    return failure->code == SPD_OK;
}

#include "system/checks/nullspace.h"

#include "base/compensated.h"
#include "base/memory.h"
#include "base/team.h"
#include "dist/halo.h"
#include "system/checks/rounding.h"

#include <stdio.h>
#include <string.h>

/* It admits values that were printed with six digits. */
#define NULL_TOLERANCE 1e-5

/* Up to this many components get a column each. */
enum { FEW_COMPONENTS = 8 };

double *sum_over_components(const struct connected_components *components, struct ranks *ranks,
                            int32_t rows, const double *v, struct failure *failure)
{
    double *sums = allocate_zeroed(components->count, sizeof *sums, failure);
    for (int32_t i = 0; sums && i < rows; i++)
        if (components->of_row[i] >= 0)
            sums[components->of_row[i]] += v ? v[i] : 1;
    if (sums)
        components_add_up(components, ranks, sums, 1);
    return sums;
}

/* Keeps the components whose `held` is 0, in their order. */
static void keep_floating(struct connected_components *components, int32_t rows, double *held)
{
    struct connected_components kept = {.of_row = components->of_row};
    for (int32_t p = 0; p < components->count; p++) {
        kept.shared += held[p] == 0 && p < components->shared;
        held[p] = held[p] == 0 ? kept.count++ : -1;
    }
    for (int32_t i = 0; i < rows; i++)
        kept.of_row[i] = (int32_t)held[kept.of_row[i]];
    *components = kept;
}

/* For each component. */
struct component_sums {
    double held_rows; /* whose sum is not small */
    struct energy of_constant;
};

/* Lists in `held` the components that are not to float. Those on which A is definite float only if
 * no other does, and then it returns true. */
static bool mark_held_components(const struct csr *a, const double *diagonal,
                                 const struct connected_components *components,
                                 const struct component_sums *sums, double *held)
{
    const double rounding = rounding_of_entries(a, diagonal);
    bool some_float = false;
    for (int32_t p = 0; p < components->count; p++)
        some_float |= sums[p].held_rows == 0 && !is_definite_along(sums[p].of_constant, rounding);
    some_float = ranks_any(a->offd.ranks, some_float);
    for (int32_t p = 0; p < components->count; p++)
        held[p] = sums[p].held_rows > 0 ||
                  (some_float && is_definite_along(sums[p].of_constant, rounding));
    return !some_float;
}

bool find_floating_components(const struct csr *a, const double *diagonal, const int8_t *empty,
                              bool with_constant, struct floating_components *out,
                              struct failure *failure)
{
    struct ranks *ranks = a->offd.ranks;
    struct connected_components *components = &out->components;
    *out = (struct floating_components){0};
    double *defects = allocate(a->rows, sizeof *defects, failure);
    struct component_sums *sums =
        defects && find_connected_components(a, diagonal, (struct weakest){0}, components, failure)
            ? allocate_zeroed(components->count, sizeof *sums, failure)
            : NULL;
    double *held = sums ? allocate(components->count, sizeof *held, failure) : NULL;
    for (int32_t i = 0; held && i < a->rows; i++) {
        const struct row_sums row =
            empty && empty[i] ? (struct row_sums){0, 1} : csr_row_sums(a, i);
        defects[i] = with_constant || (empty && empty[i]) ? fabs(row.sum) / row.magnitude : 1;
        sums[components->of_row[i]].held_rows += defects[i] > NULL_TOLERANCE;
        energy_add_row(&sums[components->of_row[i]].of_constant, 1, row);
    }
    if (held) {
        components_add_up(components, ranks, (double *)sums, 1 + SUMS_OF_ENERGY);
        out->is_definite = mark_held_components(a, diagonal, components, sums, held);
        keep_floating(components, a->rows, held);
        out->total =
            components->shared + ranks_count(ranks, components->count - components->shared);
        for (int32_t i = 0; i < a->rows; i++)
            if ((components->of_row[i] >= 0 || out->total == 0) && defects[i] > out->defect)
                out->defect = defects[i];
        out->defect = ranks_largest(ranks, out->defect);
        out->sizes = sum_over_components(components, ranks, a->rows, NULL, failure);
    }
    free(defects);
    free(sums);
    free(held);
    return out->sizes != NULL;
}

void floating_components_free(struct floating_components *floating)
{
    free(floating->components.of_row);
    free(floating->sizes);
    *floating = (struct floating_components){0};
}

/* Without overflow or underflow at any scale. */
static double norm(struct ranks *ranks, int64_t size, const double *v)
{
    double largest = 0;
    double sum = 0;
    for (int64_t i = 0; i < size; i++)
        largest = fabs(v[i]) > largest ? fabs(v[i]) : largest;
    largest = ranks_largest(ranks, largest);
    for (int64_t i = 0; largest > 0 && i < size; i++)
        sum += (v[i] / largest) * (v[i] / largest);
    return largest * sqrt(ranks_total(ranks, sum));
}

/* The second pass removes what rounding has left of a large part. */
static bool remove_null_part(struct ranks *ranks, const struct null_space *space, double *v,
                             struct failure *failure)
{
    const struct columns *basis = &space->basis;
    const struct connected_components *components = &space->many.components;
    for (int pass = 0; pass < 2; pass++) {
        double *sums = components->of_row ? sum_over_components(components, ranks,
                                                                (int32_t)basis->rows, v, failure)
                                          : NULL;
        for (int64_t i = 0; sums && i < basis->rows; i++)
            if (components->of_row[i] >= 0)
                v[i] -= sums[components->of_row[i]] / space->many.sizes[components->of_row[i]];
        free(sums);
        if (failure->code != SPD_OK)
            return false;
        for (int k = 0; k < basis->count; k++) {
            const double *u = basis->values + k * basis->rows;
            struct compensated sum = {0, 0};
            for (int64_t i = 0; i < basis->rows; i++)
                compensated_add(&sum, u[i] * v[i]);
            double component = ranks_total(ranks, sum.sum + sum.error);
            for (int64_t i = 0; i < basis->rows; i++)
                v[i] -= component * u[i];
        }
    }
    return true;
}

/* With `given` NULL, the constant. One that depends on the others adds nothing. */
static bool add_vector(struct ranks *ranks, const double *given, struct null_space *space,
                       struct failure *failure)
{
    struct columns *basis = &space->basis;
    double *v = basis->values + basis->count * basis->rows;
    for (int64_t i = 0; i < basis->rows; i++)
        v[i] = given ? given[i] : 1;
    double length = norm(ranks, basis->rows, v);
    for (int64_t i = 0; length > 0 && i < basis->rows; i++)
        v[i] /= length;
    if (!remove_null_part(ranks, space, v, failure))
        return false;
    length = norm(ranks, basis->rows, v);
    for (int64_t i = 0; length > 1e-8 && i < basis->rows; i++)
        v[i] /= length;
    basis->count += length > 1e-8;
    return true;
}

static void components_to_columns(struct ranks *ranks, struct null_space *space)
{
    const struct connected_components *components = &space->many.components;
    struct columns *basis = &space->basis;
    int64_t before = ranks_before(ranks, components->count - components->shared);
    basis->count = (int)space->many.total;
    memset(basis->values, 0, (size_t)(basis->count * basis->rows) * sizeof *basis->values);
    for (int64_t i = 0; i < basis->rows; i++) {
        int32_t p = components->of_row[i];
        if (p >= 0)
            basis->values[(p < components->shared ? p : before + p) * basis->rows + i] =
                1 / sqrt(space->many.sizes[p]);
    }
    floating_components_free(&space->many);
}

static double null_defect(const struct null_request *request, const double *v,
                          struct energy *energy)
{
    const struct csr *a = request->a;
    const struct offd_block *offd = &a->offd;
    double *far = offd->ranks ? offd_lookup(a, v) : NULL;
    double largest[2] = {0, 0}; /* of the sums, and of the sums of magnitudes */
    for (int64_t i = 0, at = 0; i < a->rows; i++) {
        double scale = request->empty && request->empty[i] ? 0 : 1 / request->diagonal[i];
        double sum = 0;
        double magnitude = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            sum += a->values[k] * scale * v[a->columns[k]];
            magnitude += fabs(a->values[k] * scale * v[a->columns[k]]);
        }
        for (; far && at < offd->count && offd->entries[at].row == i; at++) {
            sum += offd->entries[at].value * scale * far[at];
            magnitude += fabs(offd->entries[at].value * scale * far[at]);
        }
        energy_add_row(energy, v[i] * request->diagonal[i], (struct row_sums){sum, magnitude});
        largest[0] = fabs(sum) > largest[0] ? fabs(sum) : largest[0];
        largest[1] = magnitude > largest[1] ? magnitude : largest[1];
    }
    free(far);
    ranks_max(offd->ranks, largest, 2);
    ranks_sum(offd->ranks, (double *)energy, SUMS_OF_ENERGY);
    return largest[0] == 0 ? 0 : largest[0] / largest[1];
}

static bool refuse(const char *name, double defect, struct failure *failure)
{
    return FAIL(
        failure, SPD_ERROR_INPUT,
        "%s is not in the null space: A times it is %.1e of its terms, not 0. If the system "
        "has a fixed boundary, leave the option out",
        name, defect);
}

static bool check_given(const struct null_request *request, int count, struct null_space *out,
                        struct failure *failure)
{
    if (!request->a || count == 0)
        return true;
    const double rounding = rounding_of_entries(request->a, request->diagonal);
    for (int k = 0; k < count; k++) {
        char name[48];
        struct energy energy = {0};
        double defect =
            null_defect(request, request->given.values + k * request->given.rows, &energy);
        snprintf(name, sizeof name, "null vector %d", (k >> request->is_complex) + 1);
        if (!(defect <= NULL_TOLERANCE))
            return refuse(name, defect, failure);
        out->defect = fmax(out->defect, defect);
        out->is_definite |= is_definite_along(energy, rounding);
    }
    return true;
}

static bool add_components(const struct null_request *request, struct null_space *out,
                           struct failure *failure)
{
    if (!find_floating_components(request->a, request->diagonal, request->empty, request->constant,
                                  &out->many, failure))
        return false;
    out->defect = fmax(out->defect, out->many.defect);
    out->is_definite |= out->many.is_definite;
    if (!request->is_guess)
        return out->many.total > 0 || refuse("the constant", out->many.defect, failure);
    if (out->is_definite || out->defect > EXACT_NULL_DEFECT) {
        null_space_free(out);
        out->exists = false;
    }
    return true;
}

bool null_space_create(const struct null_request *request, struct null_space *out,
                       struct failure *failure)
{
    int count = request->given.values ? request->given.count : 0;
    *out = (struct null_space){{request->rows},
                               .exists = count > 0 || request->constant,
                               .is_guess = request->is_guess,
                               .is_as_given = count > 0 && !request->constant && !request->empty};
    bool has_components = out->exists && !out->is_as_given && request->a;
    if (!check_given(request, count, out, failure) ||
        (has_components && !add_components(request, out, failure)))
        return false;
    if (!out->exists || (out->is_as_given && request->has_given_basis))
        return true;
    int64_t for_components = !has_components                     ? request->constant
                             : out->many.total <= FEW_COMPONENTS ? out->many.total
                                                                 : 0;
    out->basis.values = allocate((count + for_components) * request->rows, sizeof(double), failure);
    bool ok = out->basis.values != NULL;
    if (ok && for_components > 0 && has_components)
        components_to_columns(request->ranks, out);
    else if (ok && for_components > 0)
        ok = add_vector(request->ranks, NULL, out, failure);
    for (int k = 0; ok && k < count; k++)
        ok = add_vector(request->ranks, request->given.values + k * request->given.rows, out,
                        failure);
    return ok;
}

void null_space_free(struct null_space *space)
{
    free(space->basis.values);
    floating_components_free(&space->many);
    *space = (struct null_space){0};
}

bool rows_sum_to_zero(const struct csr *a, const double *diagonal)
{
    enum { PARTS = 256 }; /* a fixed number, so that the sums do not depend on the threads */
    struct energy parts[PARTS];
    _Atomic bool are_zero = true;
#pragma omp parallel for num_threads(team_size(csr_entries(a)))
    for (int64_t part = 0; part < PARTS; part++) {
        struct energy sums = {0};
        for (int64_t i = a->rows * part / PARTS; are_zero && i < a->rows * (part + 1) / PARTS;
             i++) {
            const struct row_sums row = csr_row_sums(a, (int32_t)i);
            if (!(fabs(row.sum) <= ZERO_ROW_SUM * diagonal[i]))
                are_zero = false;
            energy_add_row(&sums, 1, row);
        }
        parts[part] = sums;
    }
    struct energy energy = {0};
    for (const struct energy *part = parts; part < parts + PARTS; part++)
        energy = (struct energy){energy.sum + part->sum, energy.magnitude + part->magnitude,
                                 energy.terms + part->terms};
    if (!ranks_all(a->offd.ranks, are_zero))
        return false;
    ranks_sum(a->offd.ranks, (double *)&energy, SUMS_OF_ENERGY);
    return !is_definite_along(energy, 0);
}

#include "sparse/slices/bands.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/team.h"
#include "base/watch.h"
#include "sparse/slices/encode.h"

#include <math.h>
#include <string.h>

enum { SAMPLES = 64, LEAST_ROWS = 512, LONGEST_PERIOD = 8 };

static bool add_distance(struct bands *bands, int32_t distance)
{
    int32_t *upper = bands->offsets;
    int at = 0;
    while (at < bands->width && upper[at] < distance)
        at++;
    if (at < bands->width && upper[at] == distance)
        return true;
    if (bands->width > MAX_DIAGONALS / 2)
        return false;
    memmove(upper + at + 1, upper + at, (size_t)(bands->width++ - at) * sizeof *upper);
    upper[at] = distance;
    return true;
}

static bool repeats_soon(const struct csr *a, int32_t i)
{
    size_t bytes = (size_t)csr_row_length(a, i) * sizeof *a->values;
    for (int32_t next = i + 1; next <= i + LONGEST_PERIOD; next++)
        if (csr_row_length(a, next) == csr_row_length(a, i) &&
            memcmp(a->values + a->offsets[i], a->values + a->offsets[next], bytes) == 0)
            return true;
    return false;
}

/* From a sample of the rows. Values that repeat are better shared between slices. */
static bool find_diagonals(const struct csr *a, bool single, struct bands *bands)
{
    int repeating = 0;
    int unsymmetric = 0;
    add_distance(bands, 0);
    for (uint64_t sample = 0; sample < SAMPLES; sample++) {
        int32_t i = (int32_t)(random_bits(sample) % (uint64_t)(a->rows - LONGEST_PERIOD));
        bool differs = false;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            if (!add_distance(bands, abs(a->columns[k] - i)))
                return false;
            differs |= slice_entry(csr_at(a, a->columns[k], i), single) !=
                       slice_entry(a->values[k], single);
        }
        unsymmetric += differs;
        repeating += repeats_soon(a, i);
    }
    return 2 * repeating < SAMPLES && 16 * unsymmetric < SAMPLES;
}

/* From the distances to the offsets and places of both triangles. */
static void lay_out(struct bands *bands, int64_t stride)
{
    int middle = bands->width - 1;
    memmove(bands->offsets + middle, bands->offsets, (size_t)bands->width * sizeof *bands->offsets);
    bands->width += middle;
    for (int k = 0; k <= middle; k++) {
        bands->offsets[middle - k] = -bands->offsets[middle + k];
        bands->places[middle + k] = (int32_t)(k * stride);
        bands->places[middle - k] = (int32_t)(k * stride) + bands->offsets[middle - k];
    }
}

struct filling {
    const struct csr *a;
    struct bands bands;
    int height;
    void *values;
    struct failure *failure;
};

enum { WRITE = 1, COMPARE = 2 };

/* Writes a row's upper half, or holds its lower half against what earlier rows wrote, or both.
 * Returns whether the row fits. */
static inline __attribute__((always_inline)) bool visit_row(const struct filling *f, int32_t i,
                                                            int what, bool single)
{
    const struct csr *a = f->a;
    int middle = f->bands.width / 2;
    int64_t at = a->offsets[i];
    int64_t end = a->offsets[i + 1];
    int64_t matched = 0;
    bool fits = true;
    for (int k = 0; k < f->bands.width; k++) {
        int64_t column = (int64_t)i + f->bands.offsets[k];
        while (at < end && a->columns[at] < column)
            at++;
        bool stored = at < end && a->columns[at] == column;
        double value = stored ? slice_entry(a->values[at++], single) : SLICE_PADDING;
        int64_t place = (int64_t)f->bands.places[k] + i;
        matched += stored;
        if (k >= middle && what & WRITE) {
            real_put(f->values, single, place, value);
        } else if (k < middle && what & COMPARE) {
            double mirror = real_at(f->values, single, place);
            fits &= mirror == value && !signbit(mirror) == !signbit(value);
        }
    }
    return fits && matched == end - a->offsets[i];
}

static void visit_slices(struct filling f, int64_t begin, int64_t end, int what, bool single)
{
    for (int64_t s = begin; s < end && !is_cancelled_at(f.failure, s * f.height); s++) {
        int now = f.bands.holds[s] ? what : what & WRITE;
        bool fits = true;
        for (int64_t i = s * f.height; now && i < smaller((s + 1) * f.height, f.a->rows); i++)
            fits &= single ? visit_row(&f, (int32_t)i, now, true)
                           : visit_row(&f, (int32_t)i, now, false);
        f.bands.holds[s] &= fits;
    }
}

/* A thread's first slices mirror another's rows, so they are compared after the barrier. */
static void fill(const struct filling *f, int64_t count, int64_t margin,
                 const struct slice_options *options)
{
#pragma omp parallel num_threads(team_size(csr_entries(f->a)))
    {
        int64_t begin = count * omp_get_thread_num() / omp_get_num_threads();
        int64_t end = count * (omp_get_thread_num() + 1) / omp_get_num_threads();
        int64_t own = smaller(begin + margin, end);
        visit_slices(*f, begin, own, WRITE, options->single);
        visit_slices(*f, own, end, WRITE | COMPARE, options->single);
#pragma omp barrier
        visit_slices(*f, begin, own, COMPARE, options->single);
    }
}

bool bands_from_csr(const struct csr *a, const struct slice_options *options, struct bands *bands,
                    struct slices *out, struct failure *failure)
{
    struct bands found = {0};
    *bands = found;
    if (a->rows != a->cols || options->readable || a->rows < LEAST_ROWS ||
        !find_diagonals(a, options->single, &found))
        return true;
    int64_t stride =
        round_up(a->rows, 512) + 96; /* so that the bands fall in different cache sets */
    int64_t count = found.width * stride;
    /* Slices within this margin of either end would load x out of bounds. */
    int64_t margin = divide_up(found.offsets[found.width - 1], options->height) + 1;
    if (count > INT32_MAX || 4 * (int64_t)found.width * a->rows > 3 * csr_entries(a) ||
        12 * margin > out->count)
        return true;
    lay_out(&found, stride);
    found.holds = allocate(out->count, sizeof *found.holds, failure);
    void *values = allocate(count, real_size(out->arrays.single), failure);
    int64_t held = 0;
    if (found.holds && values) {
        for (int64_t s = 0; s < out->count; s++)
            found.holds[s] = s >= margin && s < out->count - margin;
        fill(&(struct filling){a, found, options->height, values, failure}, out->count, margin,
             options);
        for (int64_t s = 0; s < out->count; s++)
            held += found.holds[s];
    }
    if (is_cancelled(failure) || 4 * held < 3 * out->count) {
        free(found.holds);
        free(values);
        return failure->code == SPD_OK;
    }
    for (int64_t band = 0; band <= found.width / 2; band++)
        for (int64_t i = a->rows; i < stride; i++)
            real_put(values, options->single, band * stride + i, SLICE_PADDING);
    *bands = found;
    out->arrays.bands = values;
    out->band_count = count;
    return true;
}

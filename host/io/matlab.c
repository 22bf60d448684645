/* MATLAB's .mat files: finds the matrix and b among the variables. */
#include "io/formats.h"

#include "base/memory.h"
#include "io/binary.h"
#include "io/matio_loader.h"

#include <strings.h>

enum { MOST_VARIABLES = 256 };

/* Deflate packs at most about this many bytes into one. */
enum { MOST_VALUES_A_BYTE = 1032 };

struct workspace {
    const struct source *source;
    struct mat_file file;
    matvar_t *read[MOST_VARIABLES];
    int read_count;
    struct variable {
        const char *name;
        const matvar_t *is;
    } variables[MOST_VARIABLES];
    int count;
};

static bool type_of(const matvar_t *v, struct number_type *type)
{
    static const struct number_type types[] = {
        [MAT_T_INT8] = {'i', 1},   [MAT_T_UINT8] = {'u', 1},  [MAT_T_INT16] = {'i', 2},
        [MAT_T_UINT16] = {'u', 2}, [MAT_T_INT32] = {'i', 4},  [MAT_T_UINT32] = {'u', 4},
        [MAT_T_SINGLE] = {'f', 4}, [MAT_T_DOUBLE] = {'f', 8}, [MAT_T_INT64] = {'i', 8},
        [MAT_T_UINT64] = {'u', 8}};
    if ((unsigned)v->data_type > MAT_T_UINT64)
        return false;
    *type = types[v->data_type];
    type->big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    return type->size > 0;
}

static void consider(struct workspace *w, const char *name, const matvar_t *v)
{
    if (name && v && v->rank == 2 && v->dims && v->data && v->class_type >= MAT_C_SPARSE &&
        v->class_type <= MAT_C_UINT64 && !v->isLogical && v->dims[0] - 1 < SPD_MAX_ROWS &&
        v->dims[1] - 1 < SPD_MAX_ROWS && w->count < MOST_VARIABLES)
        w->variables[w->count++] = (struct variable){name, v};
}

/* The SuiteSparse collection keeps A and b in a struct. Close it after a failure too. */
static bool workspace_open(const struct source *source, struct workspace *w)
{
    *w = (struct workspace){source};
    if (!mat_file_open(source, &w->file))
        return false;
    for (matvar_t *v; w->read_count < MOST_VARIABLES && (v = w->file.read_next(w->file.mat));) {
        w->read[w->read_count++] = v;
        consider(w, v->name, v);
        if (v->class_type == MAT_C_STRUCT && v->data) {
            consider(w, "A", w->file.field(v, "A", 0));
            consider(w, "b", w->file.field(v, "b", 0));
        }
    }
    return true;
}

static void workspace_close(struct workspace *w)
{
    while (w->read_count > 0)
        w->file.free_variable(w->read[--w->read_count]);
    mat_file_close(&w->file);
}

/* How well a variable fits, or 0. A usual name counts most. */
enum { ANY_SCALAR = 1, ANY, SPARSE, NAMED };

static int fit_as_matrix(struct variable v, int64_t rows)
{
    (void)rows;
    if (v.is->dims[0] != v.is->dims[1])
        return 0;
    if (v.is->dims[0] == 1)
        return ANY_SCALAR;
    return strcmp(v.name, "A") == 0 || strcmp(v.name, "K") == 0 ? NAMED
           : v.is->class_type == MAT_C_SPARSE                   ? SPARSE
                                                                : ANY;
}

static int fit_as_vectors(struct variable v, int64_t rows)
{
    int64_t height = (int64_t)v.is->dims[0];
    int64_t width = (int64_t)v.is->dims[1];
    if ((rows > 0 && height != rows && !(height == 1 && width == rows)) ||
        (height == width && height > 1 && v.is->class_type == MAT_C_SPARSE))
        return 0;
    if (rows > 0 && (height != width || height == 1) &&
        (!strcasecmp(v.name, "b") || !strcasecmp(v.name, "f") || !strcasecmp(v.name, "rhs")))
        return NAMED;
    return height == width ? ANY_SCALAR : ANY;
}

/* The one that fits best, if it fits at least so well. DECLINED if none does. */
static enum verdict choose(const struct workspace *w, int (*fit)(struct variable, int64_t),
                           int64_t rows, int least, const matvar_t **chosen)
{
    struct variable best = {0};
    const char *rival = NULL;
    for (int k = 0; k < w->count; k++) {
        int fitness = fit(w->variables[k], rows);
        if (fitness == least && best.is)
            rival = w->variables[k].name;
        else if (fitness >= least) {
            best = w->variables[k];
            least = fitness;
            rival = NULL;
        }
    }
    if (rival)
        source_complain(w->source, NULL,
                        "both %.63s and %.63s could be the %s; save only one of them", best.name,
                        rival, fit == fit_as_matrix ? "matrix" : "vector");
    *chosen = best.is;
    return verdict_of(best.is && w->source->failure->code == SPD_OK, w->source->failure);
}

static bool refuse_variable(const struct source *source)
{
    return REFUSE(source, NULL, "a variable is damaged: its parts do not fit its size");
}

/* The numbers of a variable. MATLAB keeps the imaginary parts in an array of their own. */
struct numbers {
    struct number_type type;
    int width;
    const char *parts[2];
};

static bool find_numbers(const matvar_t *v, struct numbers *out)
{
    const void *data =
        v->class_type == MAT_C_SPARSE ? ((const mat_sparse_t *)v->data)->data : v->data;
    const mat_complex_split_t *split = data;
    const bool is_split = v->isComplex && data;
    *out = (struct numbers){.width = width_of(v->isComplex),
                            .parts = {is_split ? split->Re : data, is_split ? split->Im : data}};
    return type_of(v, &out->type) && (!is_split || (out->parts[0] && out->parts[1]));
}

static void take_value(const struct numbers *from, int64_t k, double *values, int64_t at)
{
    for (int part = 0; part < from->width; part++)
        values[at * from->width + part] = real_at(from->parts[part], from->type, k);
}

static bool check_sparse(const struct source *source, const matvar_t *v)
{
    const mat_sparse_t *s = v->data;
    bool ok = s->jc && s->njc == v->dims[1] + 1 && s->jc[0] == 0;
    for (size_t j = 0; ok && j < v->dims[1]; j++)
        ok = s->jc[j] <= s->jc[j + 1] && s->jc[j + 1] <= s->nir && s->jc[j + 1] <= s->ndata;
    for (size_t k = 0; ok && k < s->jc[v->dims[1]]; k++)
        ok = s->ir && s->data && s->ir[k] < v->dims[0];
    return ok || refuse_variable(source);
}

static bool to_dense(const struct source *source, const matvar_t *v, spd_dense *dense)
{
    const mat_sparse_t *s = v->data;
    struct numbers numbers;
    bool is_sparse = v->class_type == MAT_C_SPARSE;
    *dense = (spd_dense){(int64_t)v->dims[0], (int64_t)v->dims[1], NULL, v->isComplex != 0};
    int64_t size = dense->rows * dense->columns;
    if (!find_numbers(v, &numbers) ||
        (is_sparse ? !check_sparse(source, v)
                   : (size_t)size > v->nbytes / (size_t)numbers.type.size))
        return refuse_variable(source);
    if (size > UNBACKED_LIMIT && size / MOST_VALUES_A_BYTE > (int64_t)source->size)
        return REFUSE(source, NULL, "a variable is too large for the file that holds it");
    dense->values = allocate_zeroed(numbers_in(dense), sizeof(double), source->failure);
    for (int64_t k = 0; dense->values && !is_sparse && k < size; k++)
        take_value(&numbers, k, dense->values, k);
    for (int64_t j = 0; dense->values && is_sparse && j < dense->columns; j++)
        for (int64_t k = s->jc[j]; k < s->jc[j + 1]; k++)
            take_value(&numbers, k, dense->values, j * dense->rows + s->ir[k]);
    return dense->values != NULL;
}

static bool to_matrix(const struct source *source, const matvar_t *v, spd_matrix *m)
{
    const mat_sparse_t *s = v->data;
    struct numbers numbers;
    spd_dense dense = {0};
    int64_t n = (int64_t)v->dims[0];
    if (v->class_type != MAT_C_SPARSE)
        return to_dense(source, v, &dense) && matrix_from_dense(source, dense, m);
    if (!(find_numbers(v, &numbers) || refuse_variable(source)) || !check_sparse(source, v) ||
        !check_matrix_size(source, NULL, n, n, s->jc[n]))
        return false;
    int32_t *rows = allocate(s->jc[n], sizeof *rows, source->failure);
    int32_t *columns = allocate(s->jc[n], sizeof *columns, source->failure);
    double *values = allocate((int64_t)s->jc[n] * numbers.width, sizeof *values, source->failure);
    *m = (spd_matrix){sizeof *m, n,      s->jc[n],     rows,
                      columns,   values, SPD_TRIPLETS, .value_type = type_for(v->isComplex),
                      .base = 1};
    for (int32_t j = 0; rows && columns && values && j < n; j++) {
        for (int64_t k = s->jc[j]; k < s->jc[j + 1]; k++) {
            rows[k] = (int32_t)s->ir[k] + 1;
            columns[k] = j + 1;
            take_value(&numbers, k, values, k);
        }
    }
    return rows && columns && values;
}

bool matlab_read_matrix(const struct source *source, struct problem *problem)
{
    struct workspace w;
    const matvar_t *v = NULL;
    bool ok = workspace_open(source, &w) &&
              (choose(&w, fit_as_matrix, 0, ANY_SCALAR, &v) == DONE ||
               REFUSE(source, NULL, "it holds no square matrix of numbers")) &&
              to_matrix(source, v, &problem->matrix);
    if (ok && choose(&w, fit_as_vectors, problem->matrix.rows, NAMED, &v) == DONE &&
        to_dense(source, v, &problem->rhs))
        fit_dense(source, NULL, problem->matrix.rows, &problem->rhs);
    workspace_close(&w);
    return source->failure->code == SPD_OK;
}

bool matlab_read_dense(const struct source *source, int64_t rows, spd_dense *dense)
{
    struct workspace w;
    const matvar_t *v = NULL;
    bool ok =
        workspace_open(source, &w) &&
        (choose(&w, fit_as_vectors, rows, ANY_SCALAR, &v) == DONE ||
         REFUSE(source, NULL, "it holds no vector of numbers with as many rows as the matrix")) &&
        to_dense(source, v, dense);
    workspace_close(&w);
    return ok;
}

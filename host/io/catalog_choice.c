/* Finds the matrix and the vectors among a file's variables, by their names and sizes. */
#include "io/catalog.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

struct search {
    const struct catalog *catalog;
    const char *role;              /* for messages: "the matrix" */
    const struct variable *scope;  /* a struct that the caller has named, or NULL */
    int64_t rows;                  /* that vectors must have, or 0 */
    const struct variable *matrix; /* whose b is sought, or NULL */
    bool (*has_usual_name)(const struct variable *v);
    int (*score)(const struct search *s, const struct variable *v); /* 0 if it does not fit */
};

static const struct variable *end_of(const struct catalog *catalog)
{
    return catalog->count ? catalog->variables + catalog->count : NULL;
}

static const char *field_name(const struct variable *v)
{
    const char *dot = strrchr(v->name, '.');
    return dot ? dot + 1 : v->name;
}

static bool is_named_as_matrix(const struct variable *v)
{
    return strcmp(field_name(v), "A") == 0 || strcmp(field_name(v), "K") == 0;
}

static bool is_named_as_rhs(const struct variable *v)
{
    const char *name = field_name(v);
    return !strcasecmp(name, "b") || !strcasecmp(name, "f") || !strcasecmp(name, "rhs");
}

static bool has_numbers(const struct variable *v)
{
    return (v->kind == DENSE_VARIABLE || v->kind == SPARSE_VARIABLE) && v->rows >= 1 &&
           v->rows <= SPD_MAX_ROWS && v->columns >= 1 && v->columns <= SPD_MAX_ROWS;
}

static bool is_square(const struct variable *v)
{
    return v->rows == v->columns && v->rows > 1;
}

static bool has_length(const struct variable *v, int64_t rows)
{
    return has_numbers(v) && (rows == 0 || v->rows == rows || (v->rows == 1 && v->columns == rows));
}

static bool are_siblings(const struct variable *a, const struct variable *b)
{
    const size_t length = (size_t)(field_name(a) - a->name);
    return a->depth == b->depth && strncmp(a->name, b->name, length) == 0;
}

static bool is_in_scope(const struct search *s, const struct variable *v)
{
    if (!s->scope)
        return true;
    const size_t length = strlen(s->scope->name);
    return strncmp(v->name, s->scope->name, length) == 0 &&
           (v->name[length] == '.' || v->name[length] == '(');
}

/* These come before the other fields of structs, which mostly hold options and by-products. The
 * SuiteSparse collection keeps its system in Problem.A and Problem.b. */
static bool is_prominent(const struct search *s, const struct variable *v)
{
    if (s->scope)
        return v->depth == s->scope->depth + 1;
    return v->depth == 0 ||
           (v->depth == 1 && (!strcmp(field_name(v), "A") || !strcmp(field_name(v), "b")));
}

static bool is_near(const struct search *s, const struct variable *v)
{
    return is_prominent(s, v) || (s->matrix && are_siblings(v, s->matrix));
}

static int score_matrix(const struct search *s, const struct variable *v)
{
    enum { SCALAR = 1, NAMED_SCALAR, DENSE, SPARSE, NAMED, PROMINENCE = 3 };
    if (!has_numbers(v) || v->rows != v->columns)
        return 0;
    if (v->rows == 1)
        return is_prominent(s, v) * (is_named_as_matrix(v) ? NAMED_SCALAR : SCALAR);
    const int unnamed = v->kind == SPARSE_VARIABLE ? SPARSE : DENSE;
    return (is_named_as_matrix(v) ? NAMED : unnamed) + PROMINENCE * is_prominent(s, v);
}

static int score_vectors(const struct search *s, const struct variable *v)
{
    enum { SQUARE = 1, OBLONG, NAMED, PROMINENCE = 2 };
    if (!has_length(v, s->rows) || (is_square(v) && v->kind == SPARSE_VARIABLE))
        return 0;
    if (s->rows > 0 && !is_square(v) && is_named_as_rhs(v))
        return NAMED + PROMINENCE * is_prominent(s, v);
    if (v->rows == v->columns)
        return SQUARE * is_prominent(s, v);
    return OBLONG + PROMINENCE * is_prominent(s, v);
}

/* How closely a variable belongs to the matrix. One that the caller has picked out, or that lies
 * deep in a struct, never takes its b from another struct. */
static int kinship(const struct search *s, const struct variable *v)
{
    if (s->catalog->source->request->wanted || !is_prominent(s, s->matrix))
        return are_siblings(v, s->matrix) ? 2 : v->depth == 0;
    return is_prominent(s, v) ? 2 : are_siblings(v, s->matrix);
}

static int score_rhs(const struct search *s, const struct variable *v)
{
    const bool fits = v != s->matrix && is_named_as_rhs(v) && has_length(v, s->rows);
    return fits && !is_square(v) ? kinship(s, v) : 0;
}

struct description {
    char text[MESSAGE_SIZE / 4];
};

static struct description describe(const struct variable *v)
{
    struct description d;
    if (v->kind == DENSE_VARIABLE || v->kind == SPARSE_VARIABLE)
        snprintf(d.text, sizeof d.text, "%s (%" PRId64 " x %" PRId64 ")", v->name, v->rows,
                 v->columns);
    else
        snprintf(d.text, sizeof d.text, "%s", v->name);
    return d;
}

/* As many of the variables as fit in a message, those with numbers first. */
static struct description describe_all(const struct catalog *catalog)
{
    struct description all = {""};
    size_t used = 0;
    for (int numbers = 1; numbers >= 0; numbers--) {
        for (const struct variable *v = catalog->variables; v != end_of(catalog); v++) {
            if (has_numbers(v) != numbers)
                continue;
            const struct description one = describe(v);
            const bool fits = used + strlen(one.text) + sizeof ", , ..." <= sizeof all.text;
            used += (size_t)snprintf(all.text + used, sizeof all.text - used, "%s%s",
                                     used ? ", " : "", fits ? one.text : "...");
            if (!fits)
                return all;
        }
    }
    return used ? all : (struct description){"no variables"};
}

static bool refuse_unreadable(const struct catalog *catalog, const struct variable *v)
{
    return REFUSE(catalog->source, NULL,
                  "the variable %s cannot be read: %s. Save only what is needed, as in save -v7 "
                  "FILE A b",
                  v->name, catalog->unreadable);
}

static bool refuse_rivals(const struct search *s, const struct variable *a,
                          const struct variable *b)
{
    return REFUSE(s->catalog->source, NULL, "both %s and %s could be %s; name one, as in %s:%s%s",
                  a->name, b->name, s->role, s->catalog->source->request->path, a->name,
                  s->matrix ? " after the matrix" : "");
}

/* The variable with the highest score. DECLINED if none has any. */
static enum verdict choose(const struct search *s, const struct variable **chosen)
{
    const struct variable *rival = NULL;
    const struct variable *unreadable = NULL; /* that has the usual name */
    int best = 0;
    *chosen = NULL;
    for (const struct variable *v = s->catalog->variables; v != end_of(s->catalog); v++) {
        if (!is_in_scope(s, v))
            continue;
        if (v->kind == UNREADABLE_VARIABLE && s->has_usual_name(v) && is_near(s, v))
            unreadable = v;
        const int score = s->score(s, v);
        if (score > best) {
            best = score;
            *chosen = v;
            rival = NULL;
        } else if (score == best && best > 0 && !rival) {
            rival = v;
        }
    }
    if (unreadable && !(*chosen && s->has_usual_name(*chosen)))
        refuse_unreadable(s->catalog, unreadable);
    else if (rival)
        refuse_rivals(s, *chosen, rival);
    else
        return *chosen ? DONE : DECLINED;
    return FAILED;
}

/* By its full name, of which the last one counts, as it does for `load`; else by a field's name. */
static const struct variable *find_named(const struct search *s, const char *name)
{
    const struct variable *exact = NULL;
    const struct variable *fields[2] = {NULL, NULL};
    for (const struct variable *v = s->catalog->variables; v != end_of(s->catalog); v++) {
        const size_t length = strlen(v->name);
        if (strcmp(v->name, name) == 0 || (v->kind == UNREADABLE_VARIABLE &&
                                           !strncmp(v->name, name, length) && name[length] == '.'))
            exact = v;
        else if (strcmp(field_name(v), name) == 0)
            fields[fields[0] != NULL] = v;
    }
    if (exact || (fields[0] && !fields[1]))
        return exact ? exact : fields[0];
    if (fields[0])
        refuse_rivals(s, fields[0], fields[1]);
    else
        source_complain(s->catalog->source, NULL, "it has no variable %.100s; it holds %s", name,
                        describe_all(s->catalog).text);
    return NULL;
}

static const struct variable *first_unreadable(const struct catalog *catalog)
{
    for (const struct variable *v = catalog->variables; v != end_of(catalog); v++)
        if (v->kind == UNREADABLE_VARIABLE)
            return v;
    return NULL;
}

static void warn_of_unreadable(const struct catalog *catalog, const struct variable *v)
{
    source_warn(catalog->source, NULL, "the variable %s was passed over: %s", v->name,
                catalog->unreadable);
}

/* The variable that the caller has named, or else the best. NULL after a failure. */
static const struct variable *select_variable(struct search *s, const char *lacking)
{
    const struct source *source = s->catalog->source;
    const char *wanted = source->request->wanted;
    const struct variable *v = wanted ? find_named(s, wanted) : NULL;
    if (wanted && !v)
        return NULL;
    if (v && v->kind != STRUCT_VARIABLE) {
        if (v->kind == UNREADABLE_VARIABLE)
            refuse_unreadable(s->catalog, v);
        else if (!has_numbers(v))
            source_complain(source, NULL,
                            "the variable %s is no matrix of numbers; convert it with double(), or "
                            "name another",
                            describe(v).text);
        return has_numbers(v) ? v : NULL;
    }
    s->scope = v;
    const struct variable *unreadable = wanted ? NULL : first_unreadable(s->catalog);
    const enum verdict verdict = choose(s, &v);
    if (verdict == DECLINED && unreadable)
        refuse_unreadable(s->catalog, unreadable);
    else if (verdict == DECLINED)
        source_complain(source, NULL, "%s holds no %s; the file has %s", wanted ? wanted : "it",
                        lacking, describe_all(s->catalog).text);
    else if (verdict == DONE && unreadable)
        warn_of_unreadable(s->catalog, unreadable);
    return verdict == DONE ? v : NULL;
}

/* A variable that a user may have meant for b, though `used`, which may be NULL, is taken. */
static const struct variable *passed_over(const struct search *s, const struct variable *used)
{
    const struct variable *unnamed = NULL;
    for (const struct variable *v = s->catalog->variables; v != end_of(s->catalog); v++) {
        if (v == s->matrix || v == used || v->kind == STRUCT_VARIABLE || !is_in_scope(s, v))
            continue;
        const bool is_oblong = has_numbers(v) && v->rows != v->columns;
        const bool fits = is_oblong && has_length(v, s->rows);
        if (is_named_as_rhs(v) &&
            (used ? is_oblong && !fits && are_siblings(v, used) : is_near(s, v) || is_oblong))
            return v;
        if (!used && !unnamed && fits && (is_near(s, v) || v->columns == 1))
            unnamed = v;
    }
    return unnamed;
}

static void warn_of_unused_rhs(const struct search *s, const struct variable *used)
{
    const struct source *source = s->catalog->source;
    const struct variable *v = passed_over(s, used);
    if (!v || v->kind == UNREADABLE_VARIABLE)
        return;
    if (v->kind == OTHER_VARIABLE)
        source_warn(source, NULL,
                    "the variable %s is not used, since it is no matrix of numbers; if it is b, "
                    "save it as a column of doubles",
                    v->name);
    else if (!has_length(v, s->rows))
        source_warn(source, NULL,
                    "the variable %s is not used, since the matrix has %" PRId64
                    " rows; if it is b, save it with as many",
                    describe(v).text, s->rows);
    else
        source_warn(source, NULL,
                    "the variable %s is not used; if it is b, name it after the matrix, as %s:%s",
                    describe(v).text, source->request->path, v->name);
}

static bool read_rhs(const struct catalog *catalog, const struct variable *matrix, spd_dense *rhs)
{
    const struct search s = {catalog, "b", NULL, matrix->rows, matrix, is_named_as_rhs, score_rhs};
    const struct variable *v = NULL;
    const enum verdict verdict = choose(&s, &v);
    if (verdict == FAILED)
        return false;
    warn_of_unused_rhs(&s, v);
    if (!v && catalog->source->request->wanted && first_unreadable(catalog))
        warn_of_unreadable(catalog, first_unreadable(catalog));
    if (!v)
        return true;
    memcpy(catalog->source->request->rhs_variable, v->name, NAME_SIZE);
    return variable_to_dense(catalog, v, rhs) &&
           fit_dense(catalog->source, NULL, matrix->rows, rhs);
}

bool catalog_read_matrix(const struct catalog *catalog, struct problem *problem)
{
    struct search s = {catalog, "the matrix", .has_usual_name = is_named_as_matrix,
                       .score = score_matrix};
    const struct variable *v = select_variable(&s, "square matrix of numbers");
    if (!v)
        return false;
    if (v->rows != v->columns)
        return REFUSE(catalog->source, NULL, "the variable %s is not square; name the matrix first",
                      describe(v).text);
    memcpy(catalog->source->request->variable, v->name, NAME_SIZE);
    return variable_to_matrix(catalog, v, &problem->matrix) &&
           (catalog->source->request->skips_rhs || read_rhs(catalog, v, &problem->rhs));
}

bool catalog_read_dense(const struct catalog *catalog, int64_t rows, spd_dense *dense)
{
    struct search s = {catalog, "the vector", NULL, rows, NULL, is_named_as_rhs, score_vectors};
    const struct variable *v =
        select_variable(&s, "vector of numbers with as many rows as the matrix");
    if (!v)
        return false;
    if (!has_length(v, rows))
        return REFUSE(catalog->source, NULL,
                      "the variable %s does not fit the matrix, which has %" PRId64 " rows",
                      describe(v).text, rows);
    if (!catalog->source->request->wanted || s.scope)
        warn_of_unused_rhs(&s, v);
    memcpy(catalog->source->request->variable, v->name, NAME_SIZE);
    return variable_to_dense(catalog, v, dense);
}

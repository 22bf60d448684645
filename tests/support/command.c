#include "support/command.h"

#include <spdsolve/io.h>

json_t *report_of(struct run run, int code)
{
    cr_assert_eq(run.code, code, "exit %d: %s", run.code, run.err);
    json_t *report = json_loads(run.out, 0, NULL);
    cr_assert(json_is_object(report), "not JSON: %s", run.out);
    return report;
}

const char *text_at(const json_t *object, const char *key)
{
    cr_assert(json_is_string(json_object_get(object, key)), "no text at %s", key);
    return json_string_value(json_object_get(object, key));
}

double number_at(const json_t *object, const char *key)
{
    cr_assert(json_is_number(json_object_get(object, key)), "no number at %s", key);
    return json_number_value(json_object_get(object, key));
}

void expect_exit(struct run run, int code, const char *words)
{
    cr_expect_eq(run.code, code, "exit %d: %s", run.code, run.err);
    expect_mention(run.err, words);
}

double residual_of_file(const char *path, struct csr a)
{
    spd_dense *x = NULL;
    spd_io_message why;
    cr_assert_eq(spd_io_read_dense(path, a.rows, 0, &x, &why), SPD_OK, "%s", why.text);
    double *b = constant_vector(a.rows, 1);
    double residual = relative_residual(&a, x->values, b);
    spd_io_free_dense(x);
    csr_free(&a);
    free(b);
    return residual;
}

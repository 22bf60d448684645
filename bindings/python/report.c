#include "bridge.h"

/* Takes the value over. After a failure `*dict` is NULL, and stays so. */
static void put(PyObject **dict, const char *key, PyObject *value)
{
    if (*dict && (!value || PyDict_SetItemString(*dict, key, value) != 0))
        Py_CLEAR(*dict);
    Py_XDECREF(value);
}

/* A message may have been cut in the middle of a character. */
static PyObject *text(const char *chars)
{
    return PyUnicode_DecodeUTF8(chars, (Py_ssize_t)strlen(chars), "replace");
}

#define PUT(from, field)                                                                           \
    put(&dict, #field, _Generic((from)->field, const char *: text, double: PyFloat_FromDouble, default: PyLong_FromLongLong)((from)->field))

static PyObject *column_at(const spd_solver *solver, int64_t k)
{
    const spd_column *column = spd_last_column(solver, k);
    PyObject *dict = PyDict_New();
    put(&dict, "status", text(spd_status_name(column->status)));
    PUT(column, iterations);
    PUT(column, relative_residual);
    PUT(column, error_estimate);
    PUT(column, nullspace_removed);
    return dict;
}

static PyObject *level_at(const spd_solver *solver, int64_t k)
{
    const spd_level *level = &spd_last_report(solver)->levels[k];
    PyObject *dict = PyDict_New();
    PUT(level, rows);
    PUT(level, nonzeros);
    PUT(level, transfer_nonzeros);
    PUT(level, bytes);
    PUT(level, block_size);
    PUT(level, smoothing_steps);
    return dict;
}

static PyObject *phase_at(const spd_solver *solver, int64_t k)
{
    const spd_phase *phase = &spd_last_report(solver)->phases[k];
    return Py_BuildValue("sd", phase->name, phase->seconds);
}

static PyObject *warning_at(const spd_solver *solver, int64_t k)
{
    return text(spd_last_report(solver)->warnings[k]);
}

static PyObject *accuracy_warning_at(const spd_solver *solver, int64_t k)
{
    return text(spd_last_report(solver)->accuracy_warnings[k]);
}

static PyObject *tuple_of(const spd_solver *solver, int64_t count,
                          PyObject *(*at)(const spd_solver *, int64_t))
{
    PyObject *tuple = PyTuple_New(count);
    for (int64_t k = 0; tuple && k < count; k++) {
        PyObject *item = at(solver, k);
        if (!item || PyTuple_SetItem(tuple, k, item) != 0)
            Py_CLEAR(tuple);
    }
    return tuple;
}

PyObject *report_as_dict(const spd_solver *solver, int64_t columns)
{
    const spd_report *r = spd_last_report(solver);
    PyObject *dict = column_at(solver, r->column);
    PUT(r, column);
    PUT(r, columns_at_once);
    PUT(r, reason);
    PUT(r, stop_rule);
    PUT(r, matvecs);
    PUT(r, scaled_residual);
    PUT(r, rows);
    PUT(r, nonzeros);
    PUT(r, method);
    PUT(r, precond);
    PUT(r, precond_reason);
    PUT(r, backend);
    PUT(r, backend_reason);
    PUT(r, device);
    PUT(r, spmv);
    PUT(r, threads);
    PUT(r, matrix_bytes);
    PUT(r, setup_seconds);
    PUT(r, solve_seconds);
    PUT(r, lambda_min);
    PUT(r, lambda_max);
    PUT(r, bounds);
    PUT(r, alpha);
    PUT(r, beta);
    PUT(r, predicted_rate);
    PUT(r, observed_rate);
    PUT(r, bound_constant);
    PUT(r, bound_slope);
    PUT(r, ic_shift);
    PUT(r, colors);
    PUT(r, near_null_vectors);
    PUT(r, amg_precision);
    PUT(r, factor_nonzeros);
    PUT(r, factor_bytes);
    PUT(r, factor_flops);
    PUT(r, factor_precision);
    PUT(r, amg_coarsening);
    PUT(r, amg_smoother);
    PUT(r, backward_error);
    PUT(r, forward_error);
    put(&dict, "updated_on_gpu", PyBool_FromLong(r->updated_on_gpu));
    put(&dict, "simulated", PyBool_FromLong(r->simulated));
    put(&dict, "warnings", tuple_of(solver, r->warning_count, warning_at));
    put(&dict, "accuracy_warnings",
        tuple_of(solver, r->accuracy_warning_count, accuracy_warning_at));
    put(&dict, "setup_phases", tuple_of(solver, r->phase_count, phase_at));
    put(&dict, "levels", tuple_of(solver, r->level_count, level_at));
    put(&dict, "columns", tuple_of(solver, columns, column_at));
    put(&dict, "history",
        PyBytes_FromStringAndSize((const char *)r->history,
                                  (r->iterations + 1) * (Py_ssize_t)sizeof(double)));
    return dict;
}

PyObject *minimize_report_as_dict(const spd_minimize_report *r)
{
    PyObject *dict = PyDict_New();
    put(&dict, "ending", text(spd_ending_name(r->ending)));
    PUT(r, reason);
    PUT(r, stop_rule);
    PUT(r, value);
    PUT(r, gradient_norm);
    PUT(r, iterations);
    PUT(r, restarts);
    PUT(r, evaluations);
    PUT(r, gradients);
    PUT(r, hessians);
    PUT(r, linear_iterations);
    PUT(r, setups);
    PUT(r, updates);
    PUT(r, shifted_steps);
    PUT(r, method);
    PUT(r, line_search);
    PUT(r, backend);
    PUT(r, precond);
    PUT(r, seconds);
    PUT(r, inverse_scale);
    PUT(r, stored_steps);
    return dict;
}

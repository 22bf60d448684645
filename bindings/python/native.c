/* spdsolve._native: the C API on raw addresses, without the GIL. The package checks the arrays and
 * keeps the callbacks alive. An exception in a callback stays set while the solver winds down. */
#include "bridge.h"

#include "base/clock.h"

#include <stdbool.h>

/* Taking the GIL can cost milliseconds when another thread has it. */
#define SECONDS_BETWEEN_SIGNAL_CHECKS 0.03

struct handle {
    spd_solver *solver;
    bool busy;
    PyThreadState *thread;        /* while the GIL is released */
    PyObject *monitor, *observer; /* during a solve */
    double next_check;
};

static int check_signals(void *context, const char *phase)
{
    struct handle *h = context;
    (void)phase;
    if (clock_seconds() < h->next_check)
        return 0;
    PyGILState_STATE state = PyGILState_Ensure();
    int stop = PyErr_Occurred() || PyErr_CheckSignals() != 0;
    PyGILState_Release(state);
    h->next_check = clock_seconds() + SECONDS_BETWEEN_SIGNAL_CHECKS;
    return stop;
}

static void destroy(PyObject *capsule)
{
    struct handle *h = PyCapsule_GetPointer(capsule, "spd_solver");
    spd_destroy(h->solver);
    PyMem_Free(h);
}

static PyObject *create(PyObject *module, PyObject *nothing)
{
    (void)module;
    (void)nothing;
    spd_solver *solver = spd_create();
    struct handle *h = solver ? PyMem_Malloc(sizeof *h) : NULL;
    PyObject *capsule = h ? PyCapsule_New(h, "spd_solver", destroy) : PyErr_NoMemory();
    if (h && capsule) {
        *h = (struct handle){solver};
        spd_set_interface(solver, SPD_INTERFACE_PYTHON);
        spd_set_setup_monitor(solver, check_signals, h);
    } else {
        spd_destroy(solver);
        PyMem_Free(h);
    }
    return capsule;
}

/* Converters for PyArg_ParseTuple. */
static int as_handle(PyObject *capsule, void *out)
{
    struct handle *h = *(struct handle **)out = PyCapsule_GetPointer(capsule, "spd_solver");
    if (h && h->busy)
        PyErr_SetString(
            PyExc_RuntimeError,
            "this Solver is in use, by another thread or by the solve that called back");
    return h && !h->busy;
}

static int as_vectors(PyObject *tuple, void *out)
{
    spd_vectors *v = out;
    *v = (spd_vectors){.size = sizeof *v};
    return PyArg_ParseTuple(tuple, "LO&O&LLiiiLL", &v->count, as_address, &v->b, as_address, &v->x,
                            &v->b_stride, &v->x_stride, &v->b_type, &v->x_type, &v->memory,
                            &v->b_step, &v->x_step);
}

static spd_solver *release(struct handle *h)
{
    h->busy = true;
    h->next_check = clock_seconds() + SECONDS_BETWEEN_SIGNAL_CHECKS;
    h->thread = PyEval_SaveThread();
    return h->solver;
}

/* Takes the GIL back. */
static PyObject *finish(struct handle *h, spd_error error)
{
    PyEval_RestoreThread(h->thread);
    h->busy = false;
    if (PyErr_Occurred())
        return NULL;
    if (!error)
        Py_RETURN_NONE;
    return raise_error(error, spd_message(h->solver));
}

static int monitor(void *context, int64_t column, int64_t iteration, double residual)
{
    struct handle *h = context;
    if (h->monitor == Py_None)
        return check_signals(h, NULL);
    PyGILState_STATE state = PyGILState_Ensure();
    int stop = PyErr_Occurred() || PyErr_CheckSignals() != 0 ||
               verdict(PyObject_CallFunction(h->monitor, "LLd", (long long)column,
                                             (long long)iteration, residual));
    PyGILState_Release(state);
    return stop;
}

static int observer(void *context, int64_t column, int64_t iteration, const double *x)
{
    const struct handle *h = context;
    PyGILState_STATE state = PyGILState_Ensure();
    int stop = verdict(PyObject_CallFunction(h->observer, "LLK", (long long)column,
                                             (long long)iteration, number_of(x)));
    PyGILState_Release(state);
    return stop;
}

static int apply(void *callable, const double *x, double *y, void *stream)
{
    (void)stream;
    PyGILState_STATE state = PyGILState_Ensure();
    int failed = verdict(PyObject_CallFunction(callable, "KK", number_of(x), number_of(y)));
    PyGILState_Release(state);
    return failed;
}

FUNCTION(set_option)
{
    struct handle *h = NULL;
    const char *name = NULL;
    const char *value = NULL;
    if (!PyArg_ParseTuple(arguments, "O&ss", as_handle, &h, &name, &value))
        return NULL;
    return finish(h, spd_set_option(release(h), name, value));
}

FUNCTION(set_stream)
{
    struct handle *h = NULL;
    void *stream = NULL;
    if (!PyArg_ParseTuple(arguments, "O&O&", as_handle, &h, as_address, &stream))
        return NULL;
    return finish(h, spd_set_stream(release(h), stream));
}

FUNCTION(set_matrix)
{
    struct handle *h = NULL;
    spd_matrix m;
    if (!PyArg_ParseTuple(arguments, "O&O&", as_handle, &h, as_matrix, &m))
        return NULL;
    return finish(h, spd_set_matrix(release(h), &m));
}

FUNCTION(update_values)
{
    struct handle *h = NULL;
    void *values = NULL;
    int reuse = 0;
    if (!PyArg_ParseTuple(arguments, "O&O&i", as_handle, &h, as_address, &values, &reuse))
        return NULL;
    return finish(h, spd_update_values(release(h), values, (spd_reuse)reuse));
}

FUNCTION(set_hint)
{
    struct handle *h = NULL;
    const char *name = NULL;
    long long rows = 0;
    int count = 0;
    void *values = NULL;
    if (!PyArg_ParseTuple(arguments, "O&sLiO&", as_handle, &h, &name, &rows, &count, as_address,
                          &values))
        return NULL;
    return finish(h, (strcmp(name, "nullspace") == 0 ? spd_set_nullspace
                      : strcmp(name, "coordinates") == 0
                          ? spd_set_coordinates
                          : spd_set_near_nullspace)(release(h), rows, count, values));
}

FUNCTION(set_operator)
{
    struct handle *h = NULL;
    int is_precond = 0;
    spd_operator op = {.size = sizeof op, .apply = apply};
    if (!PyArg_ParseTuple(arguments, "O&pLOO&L", as_handle, &h, &is_precond, &op.rows, &op.context,
                          as_address, &op.diagonal, &op.is_complex))
        return NULL;
    return finish(h, (is_precond ? spd_set_precond : spd_set_operator)(release(h), &op));
}

FUNCTION(apply_precond)
{
    struct handle *h = NULL;
    spd_vectors v;
    if (!PyArg_ParseTuple(arguments, "O&O&", as_handle, &h, as_vectors, &v))
        return NULL;
    return finish(h, spd_apply_precond(release(h), &v));
}

FUNCTION(solve)
{
    struct handle *h = NULL;
    spd_vectors v;
    PyObject *callables[2];
    if (!PyArg_ParseTuple(arguments, "O&O&OO", as_handle, &h, as_vectors, &v, &callables[0],
                          &callables[1]))
        return NULL;
    spd_status *statuses = PyMem_Malloc((size_t)v.count * sizeof *statuses);
    if (!statuses)
        return PyErr_NoMemory();
    h->monitor = callables[0];
    h->observer = callables[1];
    spd_set_monitor(h->solver, monitor, h);
    spd_set_observer(h->solver, h->observer == Py_None ? NULL : observer, h);
    PyObject *none = finish(h, spd_solve_vectors(release(h), &v, statuses));
    PyMem_Free(statuses);
    Py_XDECREF(none);
    return none ? report_as_dict(h->solver, v.count) : NULL;
}

PyMODINIT_FUNC PyInit__native(void); /* NOLINT(bugprone-reserved-identifier): Python fixes it */

PyMODINIT_FUNC PyInit__native(void)
{
    static PyMethodDef functions[] = {{"create", create, METH_NOARGS},
                                      {"set_option", set_option, METH_VARARGS},
                                      {"set_stream", set_stream, METH_VARARGS},
                                      {"set_matrix", set_matrix, METH_VARARGS},
                                      {"update_values", update_values, METH_VARARGS},
                                      {"set_hint", set_hint, METH_VARARGS},
                                      {"set_operator", set_operator, METH_VARARGS},
                                      {"apply_precond", apply_precond, METH_VARARGS},
                                      {"solve", solve, METH_VARARGS},
                                      {NULL}};
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_native", NULL, 0, functions};
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddStringConstant(module, "version", spd_version()) != 0 ||
                   PyModule_AddFunctions(module, minimize_functions) != 0))
        Py_CLEAR(module);
    return module;
}

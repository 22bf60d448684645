/* The minimisers, for one run a handle. A callback is the method of that name on the problem, and
 * an exception in it ends the run and stays set. */
#include "bridge.h"

#include <stdarg.h>
#include <stdbool.h>

/* Takes the GIL for the call. `take` reads its result, and is false if that raises. */
static int call(PyObject *problem, const char *method, int (*take)(PyObject *, void *), void *into,
                const char *format, ...)
{
    PyGILState_STATE state = PyGILState_Ensure();
    va_list list;
    va_start(list, format);
    PyObject *arguments = PyErr_Occurred() ? NULL : Py_VaBuildValue(format, list);
    va_end(list);
    PyObject *function = arguments ? PyObject_GetAttrString(problem, method) : NULL;
    PyObject *result = function ? PyObject_CallObject(function, arguments) : NULL;
    bool ok = result && (!take || take(result, into));
    Py_XDECREF(result);
    Py_XDECREF(function);
    Py_XDECREF(arguments);
    PyGILState_Release(state);
    return ok ? 0 : -1;
}

static int as_double(PyObject *number, void *out)
{
    *(double *)out = PyFloat_AsDouble(number);
    return !PyErr_Occurred();
}

static int evaluate(void *problem, const double *x, double *value, double *gradient, void *stream)
{
    (void)stream;
    return call(problem, "evaluate", as_double, value, "(KK)", number_of(x), number_of(gradient));
}

static int matrix_at(void *problem, const double *x, spd_matrix *matrix, void *stream)
{
    (void)stream;
    return call(problem, "matrix", as_matrix, matrix, "(K)", number_of(x));
}

static int multiply(void *problem, const double *x, const double *v, double *product, void *stream)
{
    (void)stream;
    return call(problem, "multiply", NULL, NULL, "(KKK)", number_of(x), number_of(v),
                number_of(product));
}

static int residuals_at(void *problem, const double *x, double *residuals, void *stream)
{
    (void)stream;
    return call(problem, "residuals", NULL, NULL, "(KK)", number_of(x), number_of(residuals));
}

static int monitor(void *problem, const spd_progress *p)
{
    double stops = 0;
    return call(problem, "monitor", as_double, &stops, "(LdK)", (long long)p->iteration, p->value,
                number_of(p->x)) ||
           stops != 0;
}

static void destroy(PyObject *capsule)
{
    spd_minimizer_destroy(PyCapsule_GetPointer(capsule, "spd_minimizer"));
}

static int as_minimizer(PyObject *capsule, void *out)
{
    *(spd_minimizer **)out = PyCapsule_GetPointer(capsule, "spd_minimizer");
    return !PyErr_Occurred();
}

static PyObject *none_unless(spd_error error, const spd_minimizer *m)
{
    if (error)
        return raise_error(error, spd_minimizer_message(m));
    Py_RETURN_NONE;
}

FUNCTION(create_minimizer)
{
    (void)arguments;
    spd_minimizer *m = spd_minimizer_create();
    PyObject *capsule = m ? PyCapsule_New(m, "spd_minimizer", destroy) : PyErr_NoMemory();
    if (capsule)
        spd_set_interface(spd_minimizer_solver(m), SPD_INTERFACE_PYTHON);
    else
        spd_minimizer_destroy(m);
    return capsule;
}

FUNCTION(set_minimizer_option)
{
    spd_minimizer *m = NULL;
    const char *name = NULL;
    const char *value = NULL;
    if (!PyArg_ParseTuple(arguments, "O&ss", as_minimizer, &m, &name, &value))
        return NULL;
    return none_unless(spd_minimizer_set_option(m, name, value), m);
}

FUNCTION(minimize)
{
    spd_minimizer *m = NULL;
    spd_objective f = {.size = sizeof f, .evaluate = evaluate};
    long long residuals = 0;
    double *x = NULL;
    int has[3];
    if (!PyArg_ParseTuple(arguments, "O&OO&LLO&ppp", as_minimizer, &m, &f.context, as_address, &x,
                          &f.unknowns, &residuals, as_address, &f.scaling, &has[0], &has[1],
                          &has[2]))
        return NULL;
    f.hessian = has[0] ? matrix_at : NULL;
    f.hessian_product = has[1] ? multiply : NULL;
    spd_minimizer_set_monitor(m, has[2] ? monitor : NULL, f.context);
    spd_squares squares = {sizeof squares, f.unknowns, residuals,
                           residuals_at,   matrix_at,  f.context};
    spd_ending ending;
    PyThreadState *thread = PyEval_SaveThread();
    spd_error error = residuals > 0 ? spd_least_squares(m, &squares, x, &ending)
                                    : spd_minimize(m, &f, x, &ending);
    PyEval_RestoreThread(thread);
    if (PyErr_Occurred())
        return NULL;
    return error ? none_unless(error, m) : minimize_report_as_dict(spd_minimizer_report(m));
}

FUNCTION(apply_inverse)
{
    spd_minimizer *m = NULL;
    double *v = NULL;
    if (!PyArg_ParseTuple(arguments, "O&O&", as_minimizer, &m, as_address, &v))
        return NULL;
    return none_unless(spd_minimizer_apply_inverse(m, v, v), m);
}

FUNCTION(stored_step)
{
    spd_minimizer *m = NULL;
    int index = 0;
    double *step = NULL;
    double *change = NULL;
    if (!PyArg_ParseTuple(arguments, "O&iO&O&", as_minimizer, &m, &index, as_address, &step,
                          as_address, &change))
        return NULL;
    return none_unless(spd_minimizer_stored_step(m, index, step, change), m);
}

PyMethodDef minimize_functions[] = {{"create_minimizer", create_minimizer, METH_NOARGS},
                                    {"set_minimizer_option", set_minimizer_option, METH_VARARGS},
                                    {"minimize", minimize, METH_VARARGS},
                                    {"apply_inverse", apply_inverse, METH_VARARGS},
                                    {"stored_step", stored_step, METH_VARARGS},
                                    {NULL}};

/* What the files of spdsolve._native share. */
#ifndef PYTHON_BRIDGE_H
#define PYTHON_BRIDGE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <spdsolve/minimize.h>

#define FUNCTION(name)                                                                             \
    static PyObject *name(__attribute__((unused)) PyObject *module, PyObject *arguments)

/* bridge.c */

/* Converters for PyArg_ParseTuple: an address, and the fields of an spd_matrix as a tuple. */
int as_address(PyObject *number, void *out);
int as_matrix(PyObject *tuple, void *out);

static inline unsigned long long number_of(const void *address)
{
    return (uintptr_t)address;
}

/* Takes the result of a call over. Nonzero if it is true, or if the call raised. */
int verdict(PyObject *result);

/* Raises the class that the package keeps for this code, and returns NULL. */
PyObject *raise_error(spd_error error, const char *message);

/* report.c. The last report as a dict with the C names, or NULL with an exception set. */
PyObject *report_as_dict(const spd_solver *solver, int64_t columns);
PyObject *minimize_report_as_dict(const spd_minimize_report *r);

/* minimize.c */
extern PyMethodDef minimize_functions[];

#endif

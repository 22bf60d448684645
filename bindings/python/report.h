#ifndef PYTHON_REPORT_H
#define PYTHON_REPORT_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <spdsolve/spdsolve.h>

/* The last report as a dict with the C names, or NULL with an exception set. */
PyObject *report_as_dict(const spd_solver *solver, int64_t columns);

#endif

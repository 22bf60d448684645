#include "bridge.h"

int as_address(PyObject *number, void *out)
{
    *(void **)out = PyLong_AsVoidPtr(number);
    return !PyErr_Occurred();
}

int as_matrix(PyObject *tuple, void *out)
{
    spd_matrix *m = out;
    *m = (spd_matrix){.size = sizeof *m};
    return PyArg_ParseTuple(tuple, "LLO&O&O&iiiiii", &m->rows, &m->entries, as_address,
                            &m->row_data, as_address, &m->columns, as_address, &m->values,
                            &m->layout, &m->row_type, &m->column_type, &m->value_type, &m->triangle,
                            &m->memory);
}

int verdict(PyObject *result)
{
    int stop = !result || PyObject_IsTrue(result) != 0;
    Py_XDECREF(result);
    return stop;
}

PyObject *raise_error(spd_error error, const char *message)
{
    PyObject *errors = PyImport_ImportModule("spdsolve._errors");
    PyObject *type = errors ? PyObject_CallMethod(errors, "class_of", "i", (int)error) : NULL;
    if (type)
        PyErr_Format(type, "%s", message);
    Py_XDECREF(type);
    Py_XDECREF(errors);
    return NULL;
}

/* A file of named variables, as MATLAB and Octave save them. A format lists the variables without
 * their values, the choice among them is made here, and the format then loads the chosen ones. */
#ifndef IO_WORKSPACE_H
#define IO_WORKSPACE_H

#include "io/formats.h"

/* Structs are listed to this depth, and a field's name keeps so much of its struct's. */
enum { MOST_DEPTH = 8, MOST_PARENT_LENGTH = 120 };

enum variable_kind {
    OTHER_VARIABLE, /* text, logical, a cell, an object, or of more than two dimensions */
    DENSE_VARIABLE,
    SPARSE_VARIABLE,
    STRUCT_VARIABLE, /* its fields follow it. Of an array of structs, those of the first */
    UNREADABLE_VARIABLE
};

struct variable {
    char name[NAME_SIZE]; /* in full, as in Problem.A */
    int depth;            /* how many structs it lies in */
    enum variable_kind kind;
    int64_t rows, columns;
    bool is_complex;
    /* Where the format finds it again. */
    const void *place;
    size_t offset, size;
};

/* The values of a variable: column after column, or as triplets that count from 1. */
struct contents {
    int64_t entries;         /* of a sparse one */
    int32_t *rows, *columns; /* of a sparse one */
    double *values;
};

struct catalog {
    const struct source *source;
    struct variable *variables;
    int64_t count, capacity;
    /* For a dense or sparse variable within the limits of size. It checks every index, and leaves
     * what it has allocated in `contents` after a failure too. */
    bool (*load)(const struct catalog *catalog, const struct variable *v,
                 struct contents *contents);
    void *file;                        /* the format's own */
    char unreadable[MESSAGE_SIZE / 4]; /* why some variables are */
};

/* Names a variable, which is a field if it has a parent. */
struct variable variable_named(const struct variable *parent, const char *name, size_t length);
bool catalog_add(struct catalog *catalog, const struct variable *v);

/* Allocates the contents, for so many entries if the variable is sparse. */
bool contents_allocate(const struct source *source, const struct variable *v, int64_t entries,
                       struct contents *contents);
/* Says that its parts do not fit its size. */
bool refuse_variable(const struct source *source, const struct variable *v);

bool variable_to_matrix(const struct catalog *catalog, const struct variable *v,
                        spd_matrix *matrix);
bool variable_to_dense(const struct catalog *catalog, const struct variable *v, spd_dense *dense);

/* catalog_choice.c */
bool catalog_read_matrix(const struct catalog *catalog, struct problem *problem);
bool catalog_read_dense(const struct catalog *catalog, int64_t rows, spd_dense *dense);

#endif

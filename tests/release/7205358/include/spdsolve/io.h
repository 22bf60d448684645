/* The declarations of release 0.1.0. Never change them. */
#ifndef SPDSOLVE_IO_H
#define SPDSOLVE_IO_H
#include <spdsolve/spdsolve.h>
#ifdef __cplusplus
extern "C" {
#endif
typedef struct spd_io_message {
    char text[1024];
} spd_io_message;
typedef struct spd_row_span {
    int64_t total, first, count;
} spd_row_span;
typedef struct spd_dense {
    int64_t rows, columns;
    double *values;
} spd_dense;
typedef struct spd_problem {
    spd_matrix *matrix;
    const spd_dense *rhs;
    spd_row_span rows;
} spd_problem;
SPD_API spd_error spd_io_read_problem(const char *name, int threads, spd_problem **problem,
                                      spd_io_message *why);
SPD_API void spd_io_free_problem(spd_problem *problem);
SPD_API spd_error spd_io_read_dense(const char *path, int64_t rows, int threads, spd_dense **dense,
                                    spd_io_message *why);
SPD_API void spd_io_free_dense(spd_dense *dense);
SPD_API spd_error spd_io_read_part(const char *name, int part, int parts, int block, int threads,
                                   spd_problem **problem, spd_io_message *why);
SPD_API spd_error spd_io_read_dense_part(const char *path, spd_row_span rows, int of_nodes,
                                         int threads, spd_dense **dense, spd_io_message *why);
SPD_API spd_error spd_io_write_dense(const char *path, int64_t rows, int64_t columns,
                                     const double *values, spd_io_message *why);
SPD_API spd_error spd_io_write_text(const char *path, const char *text, spd_io_message *why);
SPD_API spd_error spd_io_generate(const char *model, const char *path, int threads,
                                  spd_io_message *why);
SPD_API spd_error spd_io_check_writable(const char *path, spd_io_message *why);
typedef struct spd_model_info {
    const char *name;
    const char *help;
} spd_model_info;
SPD_API const spd_model_info *spd_io_model_at(int index);
#ifdef __cplusplus
}
#endif
#endif

/* The files that a command names. Each member of the team gets its own rows, and all get the same
 * code. What the readers tell goes to the provenance. */
#ifndef CLI_INPUTS_H
#define CLI_INPUTS_H

#include "cli/provenance.h"

/* Without `wants_rhs`, a b in the matrix's file is left alone. */
enum exit_code read_problem(const struct arguments *arguments, bool wants_rhs,
                            struct provenance *provenance, spd_problem **problem);

enum vector_kind { REAL_ROWS, ANY_ROWS, REAL_NODES };
enum exit_code read_vectors(const struct arguments *arguments, enum input input, spd_row_span rows,
                            enum vector_kind kind, struct provenance *provenance,
                            spd_dense **vectors);

/* The right-hand sides: the second operand, or those of the matrix's file, or all ones. They are
 * complex if A is. Free the values with free(). */
enum exit_code read_rhs(const struct arguments *arguments, const spd_problem *problem,
                        struct provenance *provenance, spd_dense *b);

/* Reads --nullspace, --near-nullspace and --coordinates, and hands them to the solver. */
enum exit_code read_hints(const struct arguments *arguments, const spd_problem *problem,
                          struct provenance *provenance, spd_solver *solver);

/* Refuses an output that cannot be written, or that is an operand or another output. */
enum exit_code check_outputs(const struct arguments *arguments);

/* Explains an error of the solver, with the matrix's name where the matrix is at fault. */
enum exit_code explain_solver(const struct arguments *arguments, spd_solver *solver,
                              spd_error error);

#endif

/* Describes a matrix without setting it up. */
#ifndef SYSTEM_CHECKS_INSPECT_H
#define SYSTEM_CHECKS_INSPECT_H

#include "system/setup_inputs.h"

/* The obstacle, if there is one, is written to `room`. */
bool inspect_matrix(const spd_matrix *matrix, const struct setup_inputs *inputs,
                    spd_matrix_info *info, char room[MESSAGE_SIZE]);

#endif

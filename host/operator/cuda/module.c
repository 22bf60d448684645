/* The loader finds this table by its name. */
#include "operator/cuda/kinds.h"

SPD_API extern const struct operator_kinds spd_cuda_operators;
const struct operator_kinds spd_cuda_operators = {gpu_matrix, gpu_factors, textbook_cg};

/* Spreads a back end over ranks, by replacing the steps that need the others.
 *
 * A product sends its halo, multiplies the diagonal block meanwhile, and then adds the border. The
 * back end only collects sums; this layer adds them over the ranks, applies their rule to its own
 * copy of the scalars, and writes those back. So the methods and preconditioners stay as they are.
 * There is one column of scalars. */
#ifndef BACKEND_DISTRIBUTED_H
#define BACKEND_DISTRIBUTED_H

#include "backend/backend.h"

/* `cuda_aware`: the transport takes device pointers. The back end's destroy ends the layer too. */
bool distribute(struct backend *on, struct ranks *ranks, bool cuda_aware);

#endif

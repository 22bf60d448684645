"""The lowest modes of a square membrane, by SciPy's eigsh with spdsolve as its inverse."""

import numpy as np
import spdsolve
from scipy import sparse
from scipy.sparse.linalg import eigsh

SIDE = 100

line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(SIDE, SIDE))
A = sparse.kronsum(line, line, format="csr")

values, modes = eigsh(A, k=4, sigma=0, OPinv=spdsolve.Solver(A))

along = 2 - 2 * np.cos(np.pi * np.array([1, 2]) / (SIDE + 1))
exact = np.sort(np.add.outer(along, along).ravel())
print("found", np.sort(values), "\nexact", exact)
raise SystemExit(not np.allclose(np.sort(values), exact, rtol=1e-6, atol=0))

"""A complex Hermitian system: a ring of sites that a magnetic flux passes through.

The right-hand side is a plane wave, which is an eigenvector, so the answer is known.
"""

import numpy as np
import spdsolve

SITES, PHASE, MASS = 200, 0.3, 0.01

hop = np.exp(1j * PHASE) * np.roll(np.eye(SITES), 1, axis=1)
H = (2 + MASS) * np.eye(SITES) - hop - hop.conj().T  # a SciPy matrix would do as well
wave_number = 2 * np.pi * 5 / SITES
b = np.exp(1j * wave_number * np.arange(SITES))

x, info = spdsolve.cg(H, b, rtol=1e-10)

error = abs(x - b / (2 + MASS - 2 * np.cos(wave_number + PHASE))).max()
print(f"info is {info}, and the largest error {error:.1e}")
raise SystemExit(not (info == 0 and error < 1e-6))

"""The minimisers beside SciPy's, on the minimal surface of examples/.

    minimizers.py BUILD SIDE ROUNDS

run.py starts it in an environment that has SciPy and this build's spdsolve. Both get the same
callbacks, which call the example's C, and stop when no entry of the gradient is above GTOL.
"""

from __future__ import annotations

import ctypes
import statistics
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from drivers import print_head, print_row, spread
from numpy.typing import NDArray

Vector = NDArray[np.float64]
scipy, optimize, sparse, spdsolve = map(
    import_module, ("scipy", "scipy.optimize", "scipy.sparse", "spdsolve")
)

GTOL = 1e-8


class Matrix(ctypes.Structure):
    _fields_ = (
        ("sizes", ctypes.c_int64 * 3),
        ("offsets", ctypes.POINTER(ctypes.c_int32)),
        ("columns", ctypes.POINTER(ctypes.c_int32)),
        ("values", ctypes.POINTER(ctypes.c_double)),
    )


class Surface:
    def __init__(self, build: Path, side: int) -> None:
        self.c = ctypes.CDLL(str(build / "libbench_surface.so"))
        self.c.surface_create.restype = ctypes.c_void_p
        self.c.surface_start.restype = ctypes.c_double
        self.handle = ctypes.c_void_p(self.c.surface_create(side))
        self.start = np.array([self.c.surface_start(self.handle, i) for i in range(side * side)])
        self.evaluations = self.hessians = 0
        self.gradient = self.start

    def area(self, x: Vector) -> tuple[float, Vector]:
        self.evaluations += 1
        value, self.gradient = ctypes.c_double(), np.empty_like(x)
        self.c.surface_area(self.handle, x.ctypes, ctypes.byref(value), self.gradient.ctypes, None)
        return value.value, self.gradient

    def hessian(self, x: Vector) -> Any:
        self.hessians += 1
        m = Matrix()
        self.c.surface_hessian(self.handle, x.ctypes, ctypes.byref(m), None)
        offsets = np.ctypeslib.as_array(m.offsets, (len(x) + 1,))
        values, columns = (np.ctypeslib.as_array(p, (offsets[-1],)) for p in (m.values, m.columns))
        return sparse.csr_array((values, columns, offsets))

    def stop_when_flat(self, x: Vector) -> None:
        """SciPy's Newton-CG has no test of the gradient. Its last evaluation was at x."""
        if abs(self.gradient).max() <= GTOL:
            raise StopIteration


def measure(
    surface: Surface, minimize: Callable[..., Any], arguments: dict[str, Any]
) -> tuple[int, int, float]:
    surface.evaluations = surface.hessians = 0
    start = time.perf_counter()
    x = minimize(surface.area, surface.start, jac=True, **arguments).x
    figures = surface.evaluations, surface.hessians, time.perf_counter() - start
    steepness = abs(surface.area(x)[1]).max()
    if not steepness <= GTOL:
        raise SystemExit(f"{arguments['method']} ends with a gradient of {steepness:.1e}")
    return figures


def main() -> None:
    side, rounds = int(sys.argv[2]), int(sys.argv[3])
    surface = Surface(Path(sys.argv[1]), side)
    hess = {"hess": surface.hessian}
    pairs: list[tuple[dict[str, Any], dict[str, Any]]] = [
        ({"method": "cg-pr+"}, {"method": "CG", "options": {"gtol": GTOL}}),
        ({"method": "lbfgs"}, {"method": "L-BFGS-B", "options": {"gtol": GTOL, "ftol": 0}}),
        (
            {"method": "newton", **hess},
            {
                "method": "Newton-CG",
                **hess,
                "callback": surface.stop_when_flat,
                "options": {"xtol": 1e-30},
            },
        ),
    ]
    print(f"\nA minimal surface of {side}² unknowns, beside SciPy {scipy.__version__}")
    print_head(
        "method",
        "evaluations",
        "seconds",
        "SciPy's",
        "evaluations",
        "seconds",
        "ratio of evaluations",
        "of time",
    )
    for ours, theirs in pairs:
        sides = [(spdsolve.minimize, {**ours, "tol": GTOL}), (optimize.minimize, theirs)]
        for minimize, arguments in sides:  # to warm up
            minimize(
                surface.area, surface.start, jac=True, **{**arguments, "options": {"maxiter": 3}}
            )
        runs = list(zip(*([measure(surface, *one) for one in sides] for _ in range(rounds))))
        cells = []
        for (_, arguments), own in zip(sides, runs):
            count = f"{own[0][0]}" + (f", and {own[0][1]} Hessians" if own[0][1] else "")
            cells += [arguments["method"], count, spread([run[2] for run in own])]
        times = [statistics.median(run[2] for run in own) for own in runs]
        print_row(*cells, f"{runs[0][0][0] / runs[1][0][0]:.2f}", f"{times[0] / times[1]:.2f}")


if __name__ == "__main__":
    main()

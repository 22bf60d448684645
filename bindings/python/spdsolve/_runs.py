"""What minimize and least_squares share: a run of the library's minimiser, and its result."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import doubles_at
from ._matrices import Entries, entries_of

Vector = NDArray[np.float64]

_OPTION_NAMES = {"maxiter": "max-iter", "maxfun": "max-evals", "maxcor": "memory"}


class OptimizeResult(dict[str, Any]):
    """A dict whose keys are attributes too, as SciPy's is."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __dir__(self) -> list[str]:
        return list(self)


def real_vector(given: Any, name: str, size: int | None = None) -> Vector:
    array = np.asarray(given)
    if array.dtype.kind == "c" or (size is not None and array.size != size):
        wanted = "real" if size is None else f"{size} real values"
        raise ValueError(f"{name} must be {wanted}, not {array.size} of {array.dtype}")
    return np.asarray(array, dtype=np.float64).ravel()


def start_from(x0: Any) -> Vector:
    if np.ndim(x0) > 1:
        raise ValueError(f"x0 must have one dimension, not the shape {np.shape(x0)}")
    return real_vector(x0, "x0").copy()


def differences(function: Callable[[Vector], Any], x: Vector, at_x: Any, scheme: object) -> Vector:
    """The derivatives, with the unknowns along the last axis."""
    if scheme not in ("2-point", "3-point"):
        raise ValueError(f"jac must be a function, '2-point' or '3-point', not {scheme!r}")
    central = scheme == "3-point"
    widths = np.finfo(np.float64).eps ** (1 / 3 if central else 1 / 2) * np.maximum(1, abs(x))
    slopes = []
    for i, width in enumerate(widths):
        ahead, behind = x.copy(), x.copy()
        ahead[i] += width
        behind[i] -= width if central else 0
        run = ahead[i] - behind[i]
        slopes.append((function(ahead) - (function(behind) if central else at_x)) / run)
    return np.stack(slopes, axis=-1)


class Run:
    """The library calls the methods that take addresses."""

    value_name = "fun"

    def __init__(self, x0: Any, options: Mapping[str, Any], callback: Callable[..., object] | None):
        self.x = start_from(x0)
        self.callback = callback
        self.entries: Entries | None = None  # the library reads them after `matrix` has returned
        self.handle = _native.create_minimizer()
        for name, value in options.items():
            if value is not None and name != "disp":
                text = value if isinstance(value, str) else repr(float(value))
                name = _OPTION_NAMES.get(name, name.replace("_", "-"))
                _native.set_minimizer_option(self.handle, name, text)

    def vector(self, address: int) -> Vector:
        """A copy, which the caller's function may keep or change."""
        return doubles_at(address, len(self.x)).copy()

    def fields_of(self, matrix: Any, name: str, rows: int) -> tuple[int, ...]:
        if not hasattr(matrix, "tocsr"):
            if hasattr(matrix, "matvec"):
                raise TypeError(f"{name} must give a sparse or a dense matrix, not an operator")
            matrix = np.atleast_2d(matrix)
        if tuple(matrix.shape) != (rows, len(self.x)):
            raise ValueError(f"{name} has the shape {matrix.shape}, not {(rows, len(self.x))}")
        self.entries = entries_of(matrix)
        return self.entries.fields(rows)

    def monitor(self, iteration: int, value: float, x: int) -> bool:
        if self.callback is None or iteration == 0:
            return False
        try:
            takes_result = set(inspect.signature(self.callback).parameters) == {
                "intermediate_result"
            }
        except ValueError:  # some built-in functions have no signature
            takes_result = False
        try:
            if takes_result:
                so_far = OptimizeResult({"x": self.vector(x), self.value_name: value})
                self.callback(intermediate_result=so_far)
            else:
                self.callback(self.vector(x))
        except StopIteration:
            return True
        return False

    def run(
        self,
        residuals: int = 0,
        scaling: Vector | None = None,
        hess: bool = False,
        hessp: bool = False,
    ) -> OptimizeResult:
        address = 0 if scaling is None else scaling.ctypes.data
        problem = (self.x.ctypes.data, len(self.x), residuals, address)
        report = _native.minimize(
            self.handle, self, *problem, hess, hessp, self.callback is not None
        )
        return OptimizeResult(
            x=self.x,
            success=report["ending"] == "converged",
            message=report["reason"],
            nit=report["iterations"],
            report=OptimizeResult(report),
        )

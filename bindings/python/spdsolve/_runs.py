"""What minimize and least_squares share: a run of the library's minimiser, and its result."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import REALS, doubles_at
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

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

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


def warn_ignored(names: Iterable[str]) -> None:
    """For the functions that users call, at whose line the warning points."""
    for name in names:
        warnings.warn(f"spdsolve ignores {name}", RuntimeWarning, stacklevel=3)


class Run:
    """The library calls the methods that take addresses."""

    value_name = "fun"

    def __init__(self, x0: Any, options: Mapping[str, Any], callback: Callable[..., object] | None):
        self.x = start_from(x0)
        self.callback = callback
        self.iterates: list[Vector] | None = None  # collects them, if it is set
        self.entries: Entries | None = None  # the library reads them after `matrix` has returned
        self.handle = _native.create_minimizer()
        for name, value in options.items():
            if value is not None:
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
        self.entries = entries_of(matrix, REALS)
        return self.entries.fields(rows)

    def monitor(self, iteration: int, value: float, x: int) -> bool:
        if self.iterates is not None and iteration > 0:
            self.iterates.append(self.vector(x))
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
        is_watched = self.callback is not None or self.iterates is not None
        report = _native.minimize(self.handle, self, *problem, hess, hessp, is_watched)
        return OptimizeResult(
            x=self.x,
            success=report["ending"] == "converged",
            message=report["reason"],
            nit=report["iterations"],
            report=OptimizeResult(report),
        )

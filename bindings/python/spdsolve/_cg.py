"""A stand-in for scipy.sparse.linalg.cg."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import is_complex, is_on_device, readable
from ._errors import AccuracyWarning
from ._matrices import callback_for, rows_of
from ._solver import Option, Solver
from ._tensors import is_tensor


def _flat(given: Any, name: str, rows: int) -> Any:
    given = given if is_tensor(given) else readable(given, name)
    if tuple(given.shape) not in ((rows,), (rows, 1)):
        raise ValueError(f"{name} has the shape {tuple(given.shape)}, but A has {rows} rows")
    return given if len(given.shape) == 1 else given.ravel()


def _preconditioned(M: Any, b: Any) -> Any:
    guess = np.array(readable(b, "b"), complex if is_complex(b) or is_complex(M) else float)
    if M is not None:
        callback_for(M, "M", len(guess), guess.dtype)(guess.ctypes.data, guess.ctypes.data)
    return guess


def cg(
    A: Any,
    b: Any,
    x0: Any = None,
    *,
    rtol: float = 1e-5,
    atol: float = 0.0,
    maxiter: int | None = None,
    M: Any = None,
    callback: Callable[[Any], object] | None = None,
    tol: float | None = None,
    **options: Option,
) -> tuple[Any, int]:
    """Solves A x = b with SciPy's arguments, and returns (x, info).

    info is 0 if the recomputed residual passes the tolerance, the number of iterations if it was
    not reached, and -1 after a breakdown. Without M the solver picks its own preconditioner. x is
    always in double precision. `tol` is the former name of `rtol`, and other keywords are as for
    Solver.
    """
    rows = rows_of(A, "A")
    b = _flat(b, "b", rows)
    if isinstance(x0, str) and x0 == "Mb":
        x0 = _preconditioned(M, b)
    guess = None if x0 is None else _flat(x0, "x0", rows)
    rtol = rtol if tol is None else tol
    if atol is None or isinstance(atol, str):
        raise ValueError(f"atol must be a number that is not negative, not {atol!r}")
    if rtol > 1 and atol >= 0 and not is_on_device(b):  # only a guess can be that far off
        atol = max(atol, rtol * float(np.linalg.norm(readable(b, "b"))))
    settings: dict[str, Any] = {
        "rtol": min(rtol, 1),
        "atol": min(atol, sys.float_info.max),
        "max_iter": maxiter,
    }
    if (callback is not None or M is not None) and (is_complex(b) or is_complex(guess)):
        settings["dtype"] = complex  # they see whole vectors, and not one part after the other
    solver = Solver(A, M=M, **{**settings, **options})

    def observe(column: int, iteration: int, x: Any) -> None:
        if callback is not None:
            callback(x)

    x, report = solver.solve(b, guess, observer=None if callback is None else observe)
    for warning in report.accuracy_warnings:
        if not warning.startswith("with a condition estimate"):  # the caller has chosen rtol
            warnings.warn(warning, AccuracyWarning, stacklevel=2)
    if report.status in ("diverged", "indefinite"):
        warnings.warn(report.reason, RuntimeWarning, stacklevel=2)
        return x, -1
    return x, 0 if report.converged else max(report.iterations, 1)

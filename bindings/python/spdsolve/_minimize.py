"""A stand-in for scipy.optimize.minimize, without bounds or constraints."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._arrays import doubles_at
from ._runs import OptimizeResult, Run, Vector, differences, real_vector

_SCIPY_METHODS = {"cg": "cg-pr+", "l-bfgs-b": "lbfgs", "newton-cg": "newton"}
_STATUS = {
    "converged": 0,
    "limit": 1,
    "stagnated": 2,
    "callback_failed": 3,
    "diverged": 4,
    "unbounded": 5,
    "cancelled": 99,
}


class InverseHessian:
    """What L-BFGS has learnt, as an operator."""

    def __init__(self, handle: object, size: int) -> None:
        self._handle = handle
        self.shape = (size, size)

    def matvec(self, v: Any) -> Vector:
        product = real_vector(v, "v", self.shape[0]).copy()
        _native.apply_inverse(self._handle, product.ctypes.data)
        return product

    dot = __matmul__ = matvec

    def todense(self) -> Vector:
        return np.array([self.matvec(unit) for unit in np.eye(self.shape[0])])


class _Minimization(Run):
    fun: Callable[..., Any]
    jac: Any
    hess: Any
    hessp: Any
    args: tuple[Any, ...]
    nfev = njev = 0

    def value(self, x: Vector) -> float:
        self.nfev += 1
        return float(real_vector(self.fun(x, *self.args), "the value of fun", 1)[0])

    def with_gradient(self, x: Vector, wanted: bool) -> tuple[float, Any]:
        self.njev += wanted
        if self.jac is True:
            self.nfev += 1
            value, gradient = self.fun(x, *self.args)
            return float(real_vector(value, "the value of fun", 1)[0]), gradient
        value = self.value(x.copy() if wanted else x)
        if not wanted or not np.isfinite(value):
            return value, None
        if callable(self.jac):
            return value, self.jac(x, *self.args)
        return value, differences(self.value, x, value, self.jac or "3-point")

    def evaluate(self, x: int, gradient: int) -> float:
        value, slopes = self.with_gradient(self.vector(x), gradient != 0)
        if gradient and np.isfinite(value):
            doubles_at(gradient, len(self.x))[:] = real_vector(slopes, "the gradient", len(self.x))
        return value

    def matrix(self, x: int) -> tuple[int, ...]:
        return self.fields_of(self.hess(self.vector(x), *self.args), "hess", len(self.x))

    def multiply(self, x: int, v: int, product: int) -> None:
        result = self.hessp(self.vector(x), self.vector(v), *self.args)
        doubles_at(product, len(self.x))[:] = real_vector(result, "hessp's result", len(self.x))


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    method: str | None = None,
    jac: Any = None,
    hess: Callable[..., Any] | None = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimises fun(x, *args), with SciPy's arguments and result.

    `method` is one of the library's, or CG, BFGS, L-BFGS-B or Newton-CG. The default is newton with
    a Hessian, and otherwise lbfgs. `jac` is a function, True if fun returns the gradient too, or
    None for central differences. `tol` is gtol, by default 1e-5. `options` takes the library's
    options, `scaling`, and SciPy's maxiter, maxfun and maxcor.
    """
    if bounds is not None or constraints:
        raise ValueError("spdsolve.minimize takes no bounds and no constraints")
    if not all(given is None or callable(given) for given in (hess, hessp)):
        raise ValueError("hess and hessp must be functions")
    name = (method or "auto").lower()
    settings = {
        "method": _SCIPY_METHODS.get(name, name),
        "gtol": 1e-5 if tol is None else tol,
        **(options or {}),
    }
    scaling = settings.pop("scaling", None)
    run = _Minimization(x0, settings, callback)
    run.fun, run.jac, run.hess, run.hessp = fun, jac, hess, hessp
    run.args = args if isinstance(args, tuple) else (args,)
    if scaling is not None:
        scaling = real_vector(scaling, "scaling", len(run.x)).copy()
    result = run.run(0, scaling, hess is not None, hessp is not None)
    report = result.report
    slopes = run.with_gradient(run.x.copy(), True)[1] if np.isfinite(report.value) else None
    result.update(
        fun=report.value,
        jac=np.full_like(run.x, np.nan) if slopes is None else real_vector(slopes, "jac").copy(),
        status=_STATUS[report.ending],
        nfev=run.nfev,
        njev=run.njev,
        nhev=report.hessians,
    )
    if report.method in ("lbfgs", "bfgs", "dfp", "sr1"):
        inverse = InverseHessian(run.handle, len(run.x))
        result["hess_inv"] = inverse if report.method == "lbfgs" else inverse.todense()
    return result

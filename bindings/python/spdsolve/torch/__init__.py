"""Solves that PyTorch can differentiate, in b and in the values of A."""

from __future__ import annotations

from typing import Any

import torch

from .. import _solver, _tensors
from .._report import Report

__all__ = ["Solver", "solve"]

_MOST_DENSE_ROWS = 4096


def _places(a: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """The row and the column of each value."""
    major, minor = (part.long() for part in _tensors.arrays_of(a)[:2])
    form = _tensors.format_of(a)
    if form != "coo":
        major = torch.repeat_interleave(major.diff())
    return (minor, major) if form == "csc" else (major, minor)


def _values_of(a: torch.Tensor) -> torch.Tensor:
    """PyTorch's backward pass through a CSR or CSC constructor forms a dense tensor. Where that
    would be large, the gradient goes straight to the values that the tensor was made from."""
    maker = a.grad_fn
    if (
        a.shape[0] > _MOST_DENSE_ROWS
        and maker
        and maker.name().startswith("SparseCompressedTensor")
    ):
        return getattr(maker, "_saved_values", a.values())
    return _tensors.arrays_of(a)[2]


class Solver:
    """Sets a sparse tensor A up once, for many differentiable solves.

    The keywords are those of spdsolve.Solver. `report` is that of the last solve, in either
    direction.
    """

    def __init__(self, A: torch.Tensor, **options: Any) -> None:
        if _tensors.format_of(A) is None:
            raise TypeError("A must be a sparse tensor; use to_sparse_csr()")
        if _tensors.format_of(A) == "coo" and A.requires_grad:
            A = A.coalesce()
        self._a = A
        self._solver = _solver.Solver(A.detach(), **options)
        self._is_triangle = options.get("triangle") is not None
        self._rows, self._columns = _places(A.detach())
        self._held = _tensors.arrays_of(A.detach())[2].clone()
        self.report: Report | None = None

    def solve(self, b: torch.Tensor, values: torch.Tensor | None = None) -> torch.Tensor:
        """x for b, or for each of its columns. A solve that fails raises NotConvergedError, and
        one whose x may be wrong issues an AccuracyWarning.

        `values` take the place of A.values(), and refresh the set-up if they have changed. x is
        computed in double precision, and then rounded to the common type of b and the values.
        """
        values = _values_of(self._a) if values is None else values
        if not isinstance(b, torch.Tensor) or not isinstance(values, torch.Tensor):
            raise TypeError("b and the values must be tensors")
        if values.shape != self._held.shape or values.dtype != self._held.dtype:
            raise ValueError(f"the values must be {len(self._held)} {self._held.dtype}, as in A")
        return _Solve.apply(self, values, b)

    def _solve_plainly(self, values: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
        if not torch.equal(values, self._held):
            self._solver.update_values(values)
            self._held = values.clone()
        x, self.report = self._solver.solve(b)
        self._solver._vouch_for(self.report)
        dtype = torch.promote_types(values.dtype, b.dtype)
        return x.to(dtype) if dtype.is_floating_point or dtype.is_complex else x

    def _solve_adjoint(self, values: torch.Tensor, g: torch.Tensor) -> torch.Tensor:
        """A is Hermitian but for the columns of Dirichlet rows, which may have been left in place.
        In the adjoint those are rows, which the other unknowns' solution completes."""
        rows, columns = self._rows, self._columns
        couples = (rows != columns) & (values != 0)
        is_free = torch.zeros(len(g), dtype=torch.bool, device=g.device)
        is_free[rows[couples]] = True
        is_left = couples & ~is_free[columns]
        if self._is_triangle or not is_left.any():
            return _Solve.apply(self, values, g)
        free = _Solve.apply(self, values, g * is_free[:, None])
        pulls = values[is_left].conj()[:, None] * free[rows[is_left]]
        rest = g.index_add(0, columns[is_left], -pulls)
        is_pivot = (rows == columns) & ~is_free[rows]
        pivots = values.new_zeros(len(g)).index_add(0, rows[is_pivot], values[is_pivot])
        is_fixed = pivots != 0
        return free + is_fixed[:, None] * rest / torch.where(is_fixed, pivots, 1).conj()[:, None]

    def _value_gradient(self, adjoint: torch.Tensor, x: torch.Tensor) -> torch.Tensor:
        """An entry of a triangle stands for its mirror image too."""
        rows, columns = self._rows, self._columns
        gradient = -(adjoint[rows] * x[columns].conj()).sum(1)
        if self._is_triangle:
            gradient = gradient - (rows != columns) * (adjoint[columns].conj() * x[rows]).sum(1)
        return gradient


def _like(gradient: torch.Tensor, of: torch.Tensor) -> torch.Tensor:
    return (gradient if of.is_complex() else gradient.real).to(of.dtype).reshape(of.shape)


class _Solve(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(ctx: Any, solver: Solver, values: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
        x = solver._solve_plainly(values.detach(), b.detach())
        ctx.solver, ctx.like_b = solver, b.new_empty(()).expand(b.shape)
        ctx.save_for_backward(values, x)
        return x

    @staticmethod
    def backward(
        ctx: Any, g: torch.Tensor
    ) -> tuple[None, torch.Tensor | None, torch.Tensor | None]:
        values, x = ctx.saved_tensors
        adjoint = ctx.solver._solve_adjoint(values, g.reshape(len(g), -1))
        of_values = of_b = None
        if ctx.needs_input_grad[1]:
            of_values = _like(ctx.solver._value_gradient(adjoint, x.reshape(len(x), -1)), values)
        if ctx.needs_input_grad[2]:
            of_b = _like(adjoint, ctx.like_b)
        return None, of_values, of_b


def solve(
    A: torch.Tensor, b: torch.Tensor, values: torch.Tensor | None = None, **options: Any
) -> torch.Tensor:
    """Solves A x = b. The backward pass is one more solve, with the same set-up.

    `values` take the place of A.values(), and so get their gradient directly. Complex values need
    that, since PyTorch cannot differentiate the making of a complex CSR tensor.
    """
    return Solver(A, **options).solve(b, values)

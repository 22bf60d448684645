"""What PyTorch's tensors need besides DLPack. It never imports PyTorch."""

from __future__ import annotations

import sys
from typing import Any


def is_tensor(given: object) -> bool:
    return isinstance(given, getattr(sys.modules.get("torch"), "Tensor", ()))


def format_of(given: Any) -> str | None:
    """Of a sparse tensor, such as "csr"; None for anything else."""
    is_sparse = is_tensor(given) and "sparse_" in str(given.layout)
    return str(given.layout).partition("sparse_")[2] if is_sparse else None


def resolved(given: Any) -> Any:
    """A tensor may only note that it is conjugated or negated, which DLPack cannot say."""
    is_lazy = is_tensor(given) and (given.is_conj() or given.is_neg())
    return given.resolve_conj().resolve_neg() if is_lazy else given


def copy_as(tensor: Any, dtype: str) -> Any:
    torch = sys.modules["torch"]
    return tensor.to(getattr(torch, dtype), copy=True, memory_format=torch.contiguous_format)


def from_numpy(array: Any) -> Any:
    return sys.modules["torch"].from_numpy(array)


def arrays_of(a: Any) -> tuple[Any, Any, Any]:
    """The offsets or rows, the other indices, and the values of a sparse tensor."""
    form = format_of(a)
    if form not in ("csr", "csc", "coo") or a.dense_dim() > 0:
        raise TypeError(f"A cannot be a tensor of blocks ({a.layout}); use to_sparse_csr()")
    if form == "coo":
        if a.requires_grad and not a.is_coalesced():
            raise TypeError("A requires a gradient, so it must be coalesced")
        return (*a._indices(), a.values() if a.is_coalesced() else a._values())
    if form == "csc":
        return a.ccol_indices(), a.row_indices(), a.values()
    return a.crow_indices(), a.col_indices(), a.values()


class Pattern:
    """Equal for tensors that are stored alike. It stays on their device."""

    def __init__(self, a: Any) -> None:
        self._kind = (a.layout, a.shape, a.device)
        self._indices = [part.clone() for part in arrays_of(a)[:2]]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Pattern)
            and self._kind == other._kind
            and all(a.long().equal(b.long()) for a, b in zip(self._indices, other._indices))
        )

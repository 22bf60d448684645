"""Finds the stiffnesses of a chain of springs from how it moves, by gradients of the solve."""

import spdsolve.torch
import torch

SPRINGS = 20
torch.set_default_dtype(torch.float64)

# Spring i joins point i to point i - 1, and the first to the wall. This is the lower triangle.
chain = (2 * torch.eye(SPRINGS) - torch.diag(torch.ones(SPRINGS - 1), -1)).to_sparse_csr()
load = torch.ones(SPRINGS)


def values_of(stiffness: torch.Tensor) -> torch.Tensor:
    diagonal = stiffness + torch.cat([stiffness[1:], torch.zeros(1)])
    return torch.stack([-stiffness, diagonal], dim=1).flatten()[1:]


true = 2 + torch.sin(torch.arange(SPRINGS))
solver = spdsolve.torch.Solver(chain, triangle="lower", rtol=1e-12)
measured = solver.solve(load, values_of(true))

logarithm = torch.zeros(SPRINGS, requires_grad=True)
optimizer = torch.optim.LBFGS([logarithm], max_iter=200, line_search_fn="strong_wolfe")


def misfit() -> torch.Tensor:
    optimizer.zero_grad()
    x = solver.solve(load, values_of(logarithm.exp()))
    loss = (x - measured).diff(prepend=torch.zeros(1)).square().sum()
    loss.backward()
    return loss


optimizer.step(misfit)
error = (logarithm.detach().exp() / true - 1).abs().max().item()
print(f"the stiffnesses are found to {error:.1e}")
raise SystemExit(not error < 1e-3)

import numpy as np
import pytest
import scipy.sparse as sp
import spdsolve
from systems import magnetic, poisson, random, random_complex, residual

torch = pytest.importorskip("torch")
pytestmark = pytest.mark.filterwarnings(
    "ignore:Sparse .* (beta|invariant)", "ignore:Sparse invariant"
)

A, H = poisson(3), magnetic(3)


def tensor(a, values=None):
    a = sp.csr_array(a)
    values = torch.tensor(a.data) if values is None else values
    return torch.sparse_csr_tensor(torch.tensor(a.indptr), torch.tensor(a.indices), values, a.shape)


def leaf(array):
    return torch.tensor(array, requires_grad=True)


@pytest.mark.parametrize("form", ["to_sparse_csr", "to_sparse_csc", "to_sparse_coo"])
@pytest.mark.parametrize("a", [A, H])
def test_sparse_tensors_are_matrices(form, a):
    given = getattr(torch.tensor(a.toarray()), form)()
    b = torch.tensor(random_complex(4, 9)).T[:, ::2].conj()
    solver = spdsolve.Solver(given)
    x, report = solver.solve(b)
    assert report.converged and residual(a, x.numpy(), b.resolve_conj().numpy()) <= 1e-8
    solver.update_values(getattr(torch.tensor(2 * a.toarray()), form)())
    assert torch.allclose(2 * solver.solve(b)[0], x)
    with pytest.raises(ValueError, match="pattern"):
        solver.update_values(getattr(torch.eye(9), form)())


def test_tensors_as_vectors():
    b, out = torch.ones(()).expand(9, 2), torch.zeros(9, 4, dtype=torch.float64)
    assert isinstance(spdsolve.cg(A, b[:, 0])[0], np.ndarray)
    spdsolve.Solver(A).solve(b, out=out[:, 1::2])
    assert residual(A, out[:, 1::2].numpy(), b.numpy()) <= 1e-8 and not out[:, ::2].any()


def test_refusals_name_what_is_wrong():
    solver = spdsolve.Solver(A)
    with pytest.raises(TypeError, match="b cannot have the type bfloat16"):
        solver.solve(torch.ones(9, dtype=torch.bfloat16))
    with pytest.raises(TypeError, match="b requires a gradient"):
        solver.solve(leaf(random(9)))
    with pytest.raises(TypeError, match=r"out cannot be read.*conjugate"):
        solver.solve(random_complex(9), out=torch.zeros(9, dtype=torch.complex128).conj())
    with pytest.raises(TypeError, match="to_sparse_csr"):
        spdsolve.Solver(tensor(A).to_sparse_bsr((3, 3)))
    with pytest.raises(TypeError, match="to_sparse_csr"):
        spdsolve.torch.solve(torch.eye(9), torch.ones(9))
    with pytest.raises(spdsolve.NotConvergedError, match="max_iter"):
        spdsolve.torch.solve(tensor(A), torch.tensor(random(9)), max_iter=1)


def with_dirichlet_rows(a):
    a = a.copy()
    for row in (0, 4):
        a.data[a.indptr[row] : a.indptr[row + 1]] *= (
            a.indices[a.indptr[row] : a.indptr[row + 1]] == row
        )
    return a


@pytest.mark.parametrize("a", [A, H, with_dirichlet_rows(A), with_dirichlet_rows(H)])
@pytest.mark.parametrize("b", [random(9), random_complex(9, 2)])
def test_gradients_are_those_of_a_dense_solve(a, b):
    values, b = leaf(a.data), leaf(b)
    given = (tensor(a), b, values) if values.is_complex() else (tensor(a, values), b)
    x = spdsolve.torch.solve(*given, rtol=1e-12)
    places = tuple(torch.tensor(part).long() for part in (a.tocoo().row, a.indices))
    dense = values.new_zeros(a.shape).index_put(places, values).to(x.dtype)
    wanted = torch.linalg.solve(dense, b.to(x.dtype))
    ours, theirs = (torch.autograd.grad(y.sin().abs().sum(), (values, b)) for y in (x, wanted))
    assert torch.allclose(x, wanted) and all(map(torch.allclose, ours, theirs))


@pytest.mark.parametrize("a", [A, H])
def test_a_triangle_to_second_order(a):
    lower = sp.csr_array(sp.tril(a))
    solver = spdsolve.torch.Solver(tensor(lower), triangle="lower", rtol=1e-13)
    is_diagonal = torch.tensor(lower.tocoo().row == lower.indices)

    def solve(values, b):
        return solver.solve(b, torch.where(is_diagonal, values.real.to(values.dtype), values))

    inputs = leaf(lower.data), leaf(random(9))
    assert torch.autograd.gradcheck(solve, inputs) and torch.autograd.gradgradcheck(solve, inputs)


def test_a_backward_pass_gets_its_own_values_back():
    solver = spdsolve.torch.Solver(tensor(A.astype(np.float32)))
    scale, b = torch.tensor([1.0, 4.0], requires_grad=True), torch.ones(9)
    first, second = (solver.solve(b, s * torch.tensor(A.data).float()) for s in scale)
    (first.sum() + second.sum()).backward()
    assert first.dtype == torch.float32
    assert torch.allclose(scale.grad, -first.sum() / scale**2)


def test_the_backward_pass_repeats_no_set_up():
    solver = spdsolve.torch.Solver(tensor(poisson(30)), precond="amg")
    x = solver.solve(leaf(random(900)))
    forward = solver.report
    x.sum().backward()
    assert solver.report is not forward and solver.report.setup_seconds == forward.setup_seconds


def test_a_large_gradient_stays_sparse():
    a = sp.csr_array(sp.diags([-1.0, 4.0, -1.0], [-1, 0, 1], shape=(300_000, 300_000)))
    given = tensor(a).requires_grad_()
    spdsolve.torch.solve(given, torch.ones(300_000)).sum().backward()
    assert given.grad.layout == torch.sparse_csr
    assert torch.allclose(given.grad.values()[1000:-1000], torch.tensor(-0.25).double())
    values = leaf(a.data)
    spdsolve.torch.solve(tensor(a, 1 * values), torch.ones(300_000)).sum().backward()
    assert torch.allclose(values.grad, given.grad.values())

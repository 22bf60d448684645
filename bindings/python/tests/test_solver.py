import copy
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
import spdsolve
from systems import poisson, random, residual

A = poisson(20)
B = random(400)


def test_the_report():
    x, report = spdsolve.Solver(A, precond="amg", max_iter=50).solve(B)
    assert report.converged and report.relative_residual == pytest.approx(residual(A, x, B), 1e-3)
    assert (report.precond, report.rows, report.levels[0].nonzeros) == ("amg", 400, A.nnz)
    assert len(report.history) == report.iterations + 1 and report.history[0] == 1


@pytest.mark.parametrize("order", "CF")
def test_columns_guesses_and_out(order):
    solver = spdsolve.Solver(A)
    b = np.array(random(400, 3), order=order)
    x, report = solver.solve(b)
    assert residual(A, x, b) <= 1e-8 and [c.converged for c in report.columns] == [True] * 3
    again, report = solver.solve(b, x, out=x)
    assert again is x and report.iterations == 0
    _, report = solver.solve(b, out=np.empty((400, 3), np.float32, order="F"))
    assert report.status == "stagnated"
    with pytest.raises(TypeError, match="positive strides"):
        solver.solve(b, out=np.empty(b.shape)[::-1])


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_updates_follow_the_order_of_data(form):
    lower = sp.tril(A).asformat(form)
    solver = spdsolve.Solver(lower, triangle="lower", precond="ic")
    for reuse in ("keep", "refresh", "rebuild"):
        lower.data *= np.where(lower.data > 0, 1.5, 1) + 0.1 * np.random.default_rng(1).random(
            lower.nnz
        )
        solver.update_values(lower.data, reuse)
        assert residual(lower + sp.tril(lower, -1).T, solver.solve(B)[0], B) <= 1e-8
    with pytest.raises(ValueError, match=f"must be {lower.nnz} float64"):
        solver.update_values(lower.data[1:])


def test_a_null_space():
    floating = A - sp.diags(A.sum(axis=1))
    for nullspace in ("constant", np.ones(400)):
        x, report = spdsolve.Solver(floating, nullspace=nullspace).solve(B)
        assert residual(floating, x, B - B.mean()) <= 1e-8 and report.nullspace_removed > 0


def test_scipy_can_use_our_preconditioner():
    m = sla.LinearOperator(A.shape, spdsolve.Solver(A, precond="amg").apply_precond)
    x, info = sla.cg(A, B, M=m, rtol=1e-8, maxiter=15)
    assert info == 0 and residual(A, x, B) <= 2e-8


def test_callbacks_cancel_or_raise_and_the_solver_lives_on():
    solver = spdsolve.Solver(sla.aslinearoperator(A), diagonal=A.diagonal())
    assert solver.solve(B, monitor=lambda c, k, r: r < 0.1)[1].status == "cancelled"
    assert solver.solve(B, observer=lambda c, k, x: k == 3)[1].iterations == 3
    with pytest.raises(ZeroDivisionError):
        solver.solve(B, monitor=lambda c, k, r: 1 / 0)
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(B, monitor=lambda c, k, r: solver.solve(B))
    x, report = solver.solve(B)
    assert residual(A, x, B) <= 1e-8 and report.precond == "jacobi"
    with pytest.raises(ValueError, match="M must give 400"):
        spdsolve.Solver(A, M=lambda r: r[1:]).solve(B)


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="no option"):
        spdsolve.Solver(A, tolerance=1)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(spdsolve.Solver(A))
    cut = A.copy()
    cut.data = cut.data[:-1]
    with pytest.raises(ValueError, match="do not match"):
        spdsolve.Solver(cut)


ENDLESS = """
import threading, time, spdsolve, systems
a = systems.poisson(200)
solver = spdsolve.Solver(a, method="gradient", precond="none", alpha=1e-6, rtol=0, max_iter=1e15)
def announce():
    while True:
        time.sleep(0.5)
        try:
            solver.set_options(atol=0)
        except RuntimeError:  # this thread runs while the other solves
            return print("solving", flush=True)
threading.Thread(target=announce, daemon=True).start()
solver.solve(systems.random(40000))
"""


def test_other_threads_run_and_ctrl_c_stops_a_solve():
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS],
        cwd=os.path.dirname(__file__),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        try:
            assert child.stdout.readline() == "solving\n"
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate()[1]
        finally:
            watchdog.cancel()
            child.kill()


def test_a_report_can_be_pickled():
    _, report = spdsolve.Solver(A, precond="amg").solve(B)
    again = pickle.loads(pickle.dumps(report))
    assert (again.iterations, again.levels[0].rows) == (report.iterations, 400)


def test_a_signal_stops_a_setup():
    def interrupt(*_):
        raise KeyboardInterrupt

    a = poisson(1200)
    solver = spdsolve.Solver(a, precond="amg", backend="cpu")
    before = signal.signal(signal.SIGALRM, interrupt)
    doubled = 2 * a.data
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        solver.update_values(doubled, "rebuild")
    signal.signal(signal.SIGALRM, before)
    b = random(a.shape[0])
    assert residual(a, solver.solve(b)[0], b) <= 1.001e-8

"""The default against every peer, on finite-element systems that scikit-fem assembles."""

from __future__ import annotations

import math
import statistics
from dataclasses import replace
from pathlib import Path

from beside_scipy import output, with_scipy
from drivers import Bench, Sample, Solver, median, passes, print_head, print_row, total, with_spread
from peers import BEST, CHOLESKY, HYPRE_IN_PETSC, IC

SYSTEMS = [
    *("ball-p1", "ball-p2", "hierarchical-q3", "wall-layer"),
    *("fibres", "grains", "beam-p1", "beam-p2"),
]
WITHOUT_AGGRESSIVE = Solver(
    "BoomerAMG, no aggressive level",
    "petsc",
    f"{HYPRE_IN_PETSC} -pc_hypre_boomeramg_strong_threshold 0.5",
)
OURS = BEST[0]
PEERS = [*BEST[1:], WITHOUT_AGGRESSIVE, IC[2], CHOLESKY[1]]
MOST_ITERATIONS = 2000


def file_of(bench: Bench, name: str) -> str:
    """Assembles the system at its first use."""
    file = bench.build / "field" / f"{name}.petsc"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        script, partial = Path(__file__).with_name("field_systems.py"), file.with_suffix(".part")
        output(with_scipy(bench, "scikit-fem"), script, name, partial)
        partial.rename(file)
    return str(file)


def fastest_peer(bench: Bench, file: str) -> Solver:
    """From one run of each. One that falls well behind is stopped, and a wrong answer is none."""
    trial = replace(bench, iterations=MOST_ITERATIONS, lenient=True)
    times: dict[Solver, float] = {}
    for peer in PEERS:
        sample = trial.run_within(peer, file, 3 * min(times.values(), default=math.inf) + 5)
        if sample and passes(peer, sample):
            times[peer] = sample.total
    if not times:
        raise SystemExit(f"no peer solves {file}")
    return min(times, key=times.__getitem__)


def field(bench: Bench, problems: list[str]) -> None:
    """Seconds for the set-up and the solve, and then the iterations."""

    def cell(runs: list[Sample]) -> str:
        return f"{with_spread(runs, total)}, {runs[0].iterations}"

    ratios = []
    print_head("system", "rows", "our default", "fastest peer", "its time", "ratio")
    for name in problems:
        file = file_of(bench, name)
        peer = fastest_peer(bench, file)
        ours, theirs = bench.alternate([OURS, peer], file).values()
        ratios.append(median(theirs, total) / median(ours, total))
        print_row(name, ours[0].rows, cell(ours), peer.title, cell(theirs), f"{ratios[-1]:.2f}")
    print_row("geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.2f}")

#!/usr/bin/env python3
"""How often the error estimate is right, on Matrix Market files in coordinate form.

Each is solved for b = A ones, so that the true error is known.
"""

from __future__ import annotations

import argparse
import json
import math
import subprocess
import tempfile
from pathlib import Path

from drivers import print_head, print_row

Entries = list[tuple[int, int, float]]


def read_entries(path: Path) -> tuple[int, Entries]:
    banner, *lines = path.read_text(errors="replace").splitlines()
    size, *rows = (line.split() for line in lines if line.strip() and not line.startswith("%"))
    entries = [(int(i) - 1, int(j) - 1, float(value)) for i, j, value in rows]
    if "symmetric" in banner:
        entries += [(j, i, value) for i, j, value in entries if i != j]
    return int(size[0]), entries


def energy(entries: Entries, v: list[float]) -> float:
    return math.sqrt(abs(math.fsum(v[i] * value * v[j] for i, j, value in entries)))


def measure(command: str, path: Path, precond: str) -> tuple[float, float, float, bool]:
    """The estimate, the true error in the norm of A, the largest error, and any warning."""
    rows, entries = read_entries(path)
    terms: list[list[float]] = [[] for _ in range(rows)]
    for i, _, value in entries:
        terms[i].append(value)
    with tempfile.TemporaryDirectory() as folder:
        b, x = Path(folder) / "b.txt", Path(folder) / "x.txt"
        b.write_text("".join(f"{math.fsum(row)!r}\n" for row in terms))
        words = [command, "solve", str(path), str(b), "--precond", precond, "--json", "-o", str(x)]
        report = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)
        error = [float(line) - 1 for line in x.read_text().split()]
    true = energy(entries, error) / energy(entries, [1.0] * rows)
    return report["error_estimate"] or 0, true, max(map(abs, error)), bool(report["warnings"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--command", default="build/spdsolve")
    parser.add_argument("--precond", default="jacobi")
    options = parser.parse_args()
    print_head("matrix", "estimate", "true error", "ratio", "largest error in x", "warned")
    for path in options.files:
        estimate, true, largest, warned = measure(options.command, path, options.precond)
        ratio = f"{estimate / true:.2g}" if true > 1e-14 else "exact"
        print_row(path.stem, f"{estimate:.0e}", f"{true:.0e}", ratio, f"{largest:.0e}", warned)


if __name__ == "__main__":
    main()

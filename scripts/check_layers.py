#!/usr/bin/env python3
"""Checks the layering that docs/architecture.md describes.

    scripts/check_layers.py BUILD_DIR

A source file and its header count as one module. One module depends on another if it includes
it, or if its object file, under BUILD_DIR, uses a symbol that the other defines. Dependencies must
point down the list of layers, and form no circle.
"""

import graphlib
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = [
    "cli",
    "io",
    "mpi",
    "minimize",
    "api",
    "solve",
    "system",
    "methods",
    "precond",
    "operator",
    "sparse/order",
    "sparse/structure",
    "dist",
    "sparse",
    "backend",
    "kernels",
    "passes",
    "portable",
    "ranks",
    "base",
]
# These may depend on less than everything below them. The command uses only the public headers.
ONLY_INCLUDES = {"cli": {"cli"}, "io": {"io", "sparse", "base"}}
# What may appear only in some layers.
CONFINED = {
    r"\bspd_solver\b": {"cli", "mpi", "minimize", "api"},
    r"->(steps|ops)->": {"operator", "backend"},
}

Graph = dict[str, set[str]]


def module_of(path: str) -> str:
    return re.sub(r"^host/|\.(c|h|cu|cuh)$", "", path)


def layer_of(module: str) -> str:
    return max((layer for layer in LAYERS if module.startswith(f"{layer}/")), key=len)


def read_sources(root: Path, graph: Graph) -> list[str]:
    """Adds the includes to the graph, and returns the faults that the text alone shows."""
    faults = []
    for path in sorted([*root.glob("host/**/*.[ch]"), *root.glob("kernels/*.[ch]*")]):
        module = module_of(str(path.relative_to(root)))
        layer = layer_of(module)
        text = path.read_text()
        for name in re.findall(r'^#include "(.+)"', text, re.MULTILINE):
            target = module_of(name if "/" in name else f"kernels/{name}")
            graph[module].add(target)
            if layer_of(target) not in ONLY_INCLUDES.get(layer, LAYERS):
                faults.append(f"{module} must not include {name}")
        for pattern, layers in CONFINED.items():
            if layer not in layers and (found := re.search(pattern, text)):
                faults.append(f"{module} must not use {found[0]}")
    return faults


def read_objects(root: Path, build: Path, graph: Graph) -> int:
    """Adds the calls between object files to the graph, and returns how many files there are."""
    defined: Graph = defaultdict(set)
    used: Graph = defaultdict(set)
    modules = {}
    for path in build.glob("host/CMakeFiles/*.dir/**/*.c.o"):
        source = str(path).split(".dir/", 1)[1].removesuffix(".o")
        if (root / "host" / source).exists():
            modules[str(path)] = module_of(source)
    if not modules:
        return 0
    # One run for all, since nm loads every linker plug-in when it starts.
    listing = subprocess.run(["nm", "-gPA", *modules], check=True, capture_output=True, text=True)
    for line in listing.stdout.splitlines():
        name, _, fields = line.rpartition(": ")
        symbol, kind = fields.split()[:2]
        if kind == "U":
            used[modules[name]].add(symbol)
        else:
            defined[symbol].add(modules[name])
    for module, symbols in used.items():
        graph[module].update(*(defined[symbol] for symbol in symbols))
    return len(used)


def faults_of(graph: Graph) -> list[str]:
    faults = [
        f"{module} depends on {target}, which is in a higher layer"
        for module, targets in graph.items()
        for target in targets
        if LAYERS.index(layer_of(target)) < LAYERS.index(layer_of(module))
    ]
    try:
        graphlib.TopologicalSorter({m: targets - {m} for m, targets in graph.items()}).prepare()
    except graphlib.CycleError as circle:
        faults.append("a circle: " + " -> ".join(reversed(circle.args[1])))
    return faults


def main() -> None:
    graph: Graph = defaultdict(set)
    faults = read_sources(ROOT, graph)
    if read_objects(ROOT, Path(sys.argv[1]), graph) == 0:
        faults.append(f"{sys.argv[1]} holds no object files")
    sys.exit("\n".join(faults + faults_of(graph)) or None)


if __name__ == "__main__":
    main()

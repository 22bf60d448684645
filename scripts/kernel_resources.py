#!/usr/bin/env python3
"""Prints each kernel's registers and shared memory from ptxas, and the occupancy they allow."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK_THREADS = 256
# A multiprocessor of compute capability 8.0, which reserves 1 KiB of shared memory a block.
ARCHITECTURE, THREADS, REGISTERS, SHARED_BYTES = "sm_80", 2048, 65536, 164 * 1024
ENTRY = re.compile(r"entry function '(\w+)'.*?Used (\d+) registers([^\n]*)", re.DOTALL)


def output(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=True)
    return done.stdout + done.stderr


def main() -> None:
    worst: dict[str, tuple[int, int]] = {}  # of a kernel's instances
    flags = ["-Ihost", "-Iinclude", f"-arch={ARCHITECTURE}", "-cubin", "-Xptxas=-v", "-o=/dev/null"]
    for source in sorted((ROOT / "kernels").glob("*.cu")):
        for symbol, registers, rest in ENTRY.findall(output("nvcc", *flags, source)):
            name = re.findall(r"(\w+)[<(]", output("c++filt", symbol))[0]
            shared = sum(map(int, re.findall(r"(\d+) bytes smem", rest)))
            worst[name] = max(worst.get(name, (0, 0)), (int(registers), shared))
    print("| kernel | registers | shared bytes | occupancy allowed |\n|---|---|---|---|")
    for name, (count, shared) in worst.items():
        by_registers = REGISTERS // (-(-count // 8) * 8 * BLOCK_THREADS)
        blocks = min(THREADS // BLOCK_THREADS, by_registers, SHARED_BYTES // (shared + 1024))
        print(f"| `{name}` | {count} | {shared} | {blocks * BLOCK_THREADS / THREADS:.0%} |")


if __name__ == "__main__":
    main()

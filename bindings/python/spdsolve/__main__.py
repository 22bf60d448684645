"""Hands the process over to the spdsolve command, which lies in the package."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).with_name("spdsolve")
    if not program.exists():
        print(
            "spdsolve: this package was built without the command. Install pkg-config and the "
            "headers of Jansson, libarchive, zlib and matio, and build it again",
            file=sys.stderr,
        )
        sys.exit(3)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(program, [str(program), *sys.argv[1:]])


if __name__ == "__main__":
    main()

"""Writes the compile commands that clang-tidy can follow: one for each file, and none for nvcc.

The kernels are checked as the test double compiles them, less the flags that only g++ knows.
"""

import json
import re
import sys
from pathlib import Path

source, folder = Path(sys.argv[1]), Path(sys.argv[2])
commands: dict[str, dict[str, str]] = {}
for entry in json.loads(source.read_text()):
    if "nvcc" not in entry["command"]:
        entry["command"] = re.sub(
            r" (--param=|-Wno-maybe|-f(no-)?sanitize)\S*", "", entry["command"]
        )
        commands[entry["file"]] = entry
folder.mkdir(exist_ok=True)
(folder / "compile_commands.json").write_text(json.dumps(list(commands.values())))

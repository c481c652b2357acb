"""Runs Graphviz in a process of its own: it can take minutes on a dense graph, hears no Ctrl-C, and may abort."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from .shapes import Point


class LayoutError(RuntimeError):
    """Graphviz failed, or ran out of time."""


def run(engine: str, graphs: list[str], seconds: float | None = None) -> list[Any]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("graphviz_process.py"))]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    request = json.dumps([engine, graphs]).encode()
    try:
        done = subprocess.run(command, input=request, capture_output=True, env=environment, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise LayoutError(f"pathwise: Graphviz took over {seconds} s") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
        raise LayoutError(f"pathwise: Graphviz could not lay the graph out: {cause}")
    return list(json.loads(done.stdout))


def point(text: str) -> Point:
    x, y = text.split(",")[-2:]
    return float(x), float(y)

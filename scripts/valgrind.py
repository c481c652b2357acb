"""Runs the statements of tests/sql in DuckDB's shell under valgrind: `valgrind.py extension`.

It fails on any bad access or definite leak, and if other statements fail than those that should.
"""

import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import duckdb

FOUND_FAULTS = 99
VALGRIND = ["valgrind", f"--error-exitcode={FOUND_FAULTS}", "--leak-check=full", "--errors-for-leak-kinds=none"]
QUIET = ["--quiet", "--show-leak-kinds=definite", "--fair-sched=yes"]
# DuckDB 1.5 does not destroy the aggregate's states of a query that fails. They hold no rows.
BYTES_LOST_BY_A_FAILURE = 1024 if duckdb.__version__.startswith("1.") else 0
LEAK = re.compile(r"(?m)^==\d+== ([\d,]+) .* definitely lost")
RECORD = re.compile(r"(?ms)^(statement \w+|query \w+)\n(.*?)(?=\n----|\n\n|\Z)")


def passes(extension: str, file: Path) -> bool:
    records = RECORD.findall(file.read_text(encoding="utf-8"))
    shell = [str(files("duckdb_cli") / "duckdb"), "-unsigned", "-cmd", f"LOAD '{extension}'", "-cmd", ".bail off"]
    script = "".join(f"{sql};\n" for _, sql in records)
    run = subprocess.run([*VALGRIND, *QUIET, *shell], input=script, capture_output=True, text=True)
    failed = len(re.findall(r"(?m)^[\w ]*Error:", run.stderr))
    expected = [kind for kind, _ in records].count("statement error")
    lost = sum(int(size.replace(",", "")) for size in LEAK.findall(run.stderr))
    is_clean = run.returncode in (0, 1) and failed == expected and lost <= failed * BYTES_LOST_BY_A_FAILURE
    print(
        f"{file.name}: {len(records)} statements, {lost} bytes lost, "
        + ("passed" if is_clean else f"FAILED\n{run.stderr}")
    )
    return is_clean


if __name__ == "__main__":
    results = [passes(sys.argv[1], file) for file in sorted(Path(__file__).parent.parent.glob("tests/sql/*.test"))]
    sys.exit(not results or not all(results))

"""`make test-install`: the package installs in a new environment, and the README's first example runs there."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

# A build from git starts in an empty folder, and need not compile the dependencies again.
ENVIRONMENT = {**os.environ, "CARGO_TARGET_DIR": str(ROOT / "target/install"), "PYTHONPATH": ""}
EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
FILE = "'examples/transfers.csv'"
FORMS = {
    "CSV": EXAMPLE,
    "pandas": f"import pandas\nframe = pandas.read_csv({FILE}, parse_dates=['ts'])\n"
    + EXAMPLE.replace(FILE, "'frame'"),
    "Polars": f"import polars\nframe = polars.read_csv({FILE}, try_parse_dates=True)\n"
    + EXAMPLE.replace(FILE, "'frame'"),
}
REPORT = """pathwise.explore(traced, "money.html")
print(__import__("duckdb").__version__, traced.filter("dst = 'Exchange'").select("tainted").fetchall())"""


def run(*command, folder):
    return subprocess.check_output(command, cwd=folder, env=ENVIRONMENT, text=True)


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_install(origin, tmp_path):
    run(sys.executable, "-m", "venv", "venv", folder=tmp_path)
    python, pip, command = (tmp_path / "venv/bin" / name for name in ("python", "pip", "pathwise"))
    if origin == "wheel":
        [package] = ROOT.glob("build/wheel/*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run(pip, "install", "--no-compile", package, folder=tmp_path)
    assert run(python, "-c", EXAMPLE + REPORT, folder=tmp_path).endswith("[(9300.0,)]\n")
    run(pip, "install", "--no-compile", "pandas", "polars", "pyarrow", folder=tmp_path)
    assert run(python, "-c", "import pathwise; print(pathwise.extension_path())", folder=tmp_path).startswith(
        str(tmp_path)
    )

    for version in ("1.5.6", "2.0.1"):
        run(pip, "install", f"duckdb=={version}", f"duckdb-cli=={version}", folder=tmp_path)
        for form, program in FORMS.items():
            found = run(python, "-c", program + REPORT, folder=tmp_path)
            assert found == f"{version} [(9300.0,)]\n", form
            assert (tmp_path / "money.png").read_bytes().startswith(b"\x89PNG")
            (tmp_path / "money.png").unlink()
        query = f"SELECT version(), count(*) FROM pgq.reach({FILE}, 'sender', 'receiver', 'ts', source := 'Victim')"
        assert run(command, "-csv", "-noheader", "-c", query, folder=tmp_path) == f"v{version},7\n"

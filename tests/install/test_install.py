"""`make test-install`: the package installs in a new environment, and the README's first example runs there."""

import os
import re
import subprocess
import sys

import pytest
from support import ROOT

# A build from git starts in an empty folder, and need not compile the dependencies again.
ENVIRONMENT = {**os.environ, "CARGO_TARGET_DIR": str(ROOT / "target/install"), "PYTHONPATH": ""}
EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
DATA, QUERY = re.split(r"(?m)^(?=con = )", EXAMPLE)
FORMS = {
    "pandas": EXAMPLE,
    "Polars": f"{DATA}import polars\ntransfers = polars.from_pandas(transfers)\n{QUERY}",
    "Parquet": f"{DATA}transfers.to_parquet('t.parquet')\ndel transfers\n"
    + QUERY.replace("'transfers'", "'t.parquet'"),
}
REPORT = "print(__import__('duckdb').__version__, sorted(row[0] for row in paths.select('target').fetchall()))"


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
    run(pip, "install", "--no-compile", package, "pandas", "polars", "pyarrow", folder=tmp_path)
    assert run(python, "-c", "import pathwise; print(pathwise.extension_path())", folder=tmp_path).startswith(
        str(tmp_path)
    )

    for version in ("1.5.6", "2.0.1"):
        run(pip, "install", f"duckdb=={version}", f"duckdb-cli=={version}", folder=tmp_path)
        for form, program in FORMS.items():
            found = run(python, "-c", program + REPORT, folder=tmp_path)
            assert found == f"{version} ['Ben', 'Cy', 'Eve', 'Fay']\n", form
            assert (tmp_path / "paths.png").read_bytes().startswith(b"\x89PNG")
            (tmp_path / "paths.png").unlink()
        query = "SELECT version(), count(*) FROM pgq.reach('t.parquet', 'sender', 'receiver', 'ts', source := 'Ada')"
        assert run(command, "-csv", "-noheader", "-c", query, folder=tmp_path) == f"v{version},4\n"

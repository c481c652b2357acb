"""What DuckDB's community builds read and run."""

import tomllib

import pytest
import yaml
from support import EXTENSION, ROOT, rows

from scripts.sqllogictest import failures


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/sql/*.test")), ids=lambda file: file.name)
def test_file(file):
    assert failures(str(EXTENSION), file) == []


@pytest.mark.parametrize(
    "record",
    [
        "query I\nSELECT 1\n----\n2",
        "query II\nSELECT 1\n----\n1",
        "statement error\nSELECT 1\n----\nx",
        "statement error\nSELECT error('a')\n----\nother words",
        "loop i 0 3",
    ],
)
def test_the_runner_notices(record, tmp_path):
    (tmp_path / "x.test").write_text(record)
    assert len(failures(str(EXTENSION), tmp_path / "x.test")) == 1


def test_the_description(con):
    description = yaml.safe_load((ROOT / "description.yml").read_text())
    crate = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]
    assert all(description["extension"][field] == crate[field] for field in ("name", "version", "license"))
    assert rows(con, description["docs"]["hello_world"]) == [("Ben",), ("Cy",)]

"""Turns the compiled library into a file that DuckDB will load, by appending its metadata footer."""

import platform
import sys
import tomllib
from pathlib import Path

API_VERSION = "v1.5.6"
SYSTEMS = {"Linux": "linux", "Darwin": "osx", "Windows": "windows"}
MACHINES = {"x86_64": "amd64", "amd64": "amd64", "aarch64": "arm64", "arm64": "arm64"}


def this_platform() -> str:
    return f"{SYSTEMS[platform.system()]}_{MACHINES[platform.machine().lower()]}"


def footer(target: str) -> bytes:
    manifest = tomllib.loads((Path(__file__).parent.parent / "Cargo.toml").read_text())
    fields = ["", "", "", "C_STRUCT", "v" + manifest["package"]["version"], API_VERSION, target, "4"]
    signature = bytes(256)
    return b"".join(field.encode().ljust(32, b"\0") for field in fields) + signature


def add_footer(library: Path, extension: Path, target: str) -> None:
    extension.parent.mkdir(parents=True, exist_ok=True)
    # A running DuckDB has the old file mapped, so it is replaced and never written over.
    fresh = extension.with_suffix(".part")
    fresh.write_bytes(library.read_bytes() + footer(target))
    fresh.replace(extension)


if __name__ == "__main__":
    add_footer(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3] if len(sys.argv) > 3 else this_platform())

"""Builds the library, and appends the footer that makes it a file that DuckDB will load.

DuckDB's community builds set DUCKDB_PLATFORM, and OSX_BUILD_ARCH when they build for the other kind of Mac.
"""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILE = "pathwise.duckdb_extension"
# As in src/host/ffi/entry.rs.
API_VERSION = "v1.5.6"
SYSTEMS = {"Linux": "linux", "Darwin": "osx", "Windows": "windows"}
LIBRARIES = {"Linux": "libpathwise.so", "Darwin": "libpathwise.dylib", "Windows": "pathwise.dll"}
MACHINES = {"x86_64": "amd64", "amd64": "amd64", "aarch64": "arm64", "arm64": "arm64"}
APPLE_TARGETS = {"x86_64": "x86_64-apple-darwin", "arm64": "aarch64-apple-darwin"}


def footer(version: str) -> bytes:
    machine = os.environ.get("OSX_BUILD_ARCH") or platform.machine().lower()
    target = os.environ.get("DUCKDB_PLATFORM") or f"{SYSTEMS[platform.system()]}_{MACHINES[machine]}"
    fields = ["", "", "", "C_STRUCT", f"v{version}", API_VERSION, target, "4"]
    signature = bytes(256)
    return b"".join(field.encode().ljust(32, b"\0") for field in fields) + signature


def build(profile: str) -> None:
    triple = APPLE_TARGETS.get(os.environ.get("OSX_BUILD_ARCH", ""), "")
    options = ["--release"] * (profile == "release") + ["--target", triple] * bool(triple)
    try:
        subprocess.run(["cargo", "build", "--locked", *options], cwd=ROOT, check=True)
    except FileNotFoundError:
        raise SystemExit("Building pathwise needs Rust 1.89 or later, and cargo is not on the PATH.") from None
    except subprocess.CalledProcessError as error:
        raise SystemExit(error.returncode) from None
    crate = json.loads(subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=ROOT))
    library = Path(crate["target_directory"], triple, profile, LIBRARIES[platform.system()])
    content = library.read_bytes() + footer(crate["packages"][0]["version"])
    folders = [ROOT / "build" / profile / "extension/pathwise"] + [ROOT / "python/pathwise"] * (profile == "release")
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
        # A running DuckDB has the old file mapped, so it is replaced and never written over.
        (folder / "part").write_bytes(content)
        (folder / "part").replace(folder / FILE)


if __name__ == "__main__":
    build(sys.argv[1])

"""Has Hatch build the extension and put it in the wheel, which then suits one platform and any Python."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def platform_tag() -> str:
    if sys.platform == "darwin":
        # Python's own tag may claim both kinds of Mac.
        return f"macosx_11_0_{os.environ.get('OSX_BUILD_ARCH') or os.uname().machine}"
    return sysconfig.get_platform().replace("-", "_")


class ExtensionHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        subprocess.run([sys.executable, Path(self.root, "scripts/build_extension.py"), "release"], check=True)
        build_data["artifacts"].append("/python/pathwise/pathwise.duckdb_extension")
        build_data.update(pure_python=False, tag=f"py3-none-{platform_tag()}")

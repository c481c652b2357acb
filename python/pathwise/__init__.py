"""Ordered paths, SQL/PGQ and GQL on your DuckDB tables. The logic is in the extension that this package carries."""

from .connection import LoadError, connect, extension_path, load
from .drawing import draw
from .exploring import explore
from .magic import load_ipython_extension
from .statements import sql

__all__ = ["LoadError", "connect", "draw", "explore", "extension_path", "load", "load_ipython_extension", "sql"]

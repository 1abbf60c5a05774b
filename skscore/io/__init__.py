"""Files as people save them."""

from skscore.io._read_table import read_table

__all__ = ["read_table"]

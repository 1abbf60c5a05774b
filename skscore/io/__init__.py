"""Files as people save them."""

from skscore.io.reading import read_table

__all__ = ["read_table"]

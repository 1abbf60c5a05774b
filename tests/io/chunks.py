"""A file read as `skscore score` reads it."""

from types import SimpleNamespace

from skscore.io.conversion import Converter
from skscore.io.options import Options
from skscore.io.reading import open_source


def read_chunks(path, types, levels=None):
    """Each block, with its typed columns and the format of its numbers."""
    source = open_source(path, Options(), list(types))
    converter = Converter(source, types, Options(), levels)
    for block in source.blocks(None):
        yield SimpleNamespace(
            **vars(block),
            typed=converter.convert(block, lambda share: None),
            format=converter.format,
        )

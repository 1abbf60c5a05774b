"""The `skscore` command."""

from skscore.cli.app import app, main

__all__ = ["app", "main"]

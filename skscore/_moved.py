"""Where the classes that a release pickled live now.

A pickle names each class by its module. Importing one of the old modules below gives a stand-in
that fetches each name from its present home, so those pickles still open.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From a released module to the one that holds its classes now. "" is the package's front.
MOVED_MODULES = {
    "_inputs": "",
    "_inputs.columns": "_core.frames.columns",
    "_inputs.features": "_core.frames.table",
    "_inputs.findings": "_core.findings",
    "_inputs.messages": "_core.messages",
    "_inputs.released": "_core.saving",
    "_inputs.statuses": "_core.statuses",
    "_inputs.table": "_core.frames.table",
    "_inputs.target": "_core.target",
    "_inputs.weights": "_core.weights",
    "adapter.scores": "adapter.model",
    "card.grades": "card.record",
    "card.predictor": "card.term",
    "decisions": "",
    "decisions._cutoffs": "",
    "decisions._swap_sets": "",
    "lifetime.hazards": "lifetime.fitting",
    "models.newton": "_core.newton",
    "monitoring": "",
    "monitoring._monitor": "",
    "ratings": "",
    "ratings._scale": "",
    "ratings._validate_grades": "",
    "validation": "",
    "validation._calibration": "",
    "validation._stability": "",
    "validation._validate": "",
    "validation.scorers": "evaluation.scorers",
    "validation.segments": "",
    "validation.segments._result": "",
    "validation.segments._validator": "",
    "validation.segments.features": "evaluation.segments.features",
    "validation.segments.splits": "evaluation.segments.splits",
    "validation.segments.tree": "evaluation.segments.splits",
    "validation.tally": "_core.statistics.ranking",
}
RENAMED_CLASSES = {("card.predictor", "Predictor"): "Term"}


class _MovedModules:
    """A finder and a loader, as `importlib` defines them, for the modules of the table."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "skscore" or old not in MOVED_MODULES:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_fetch, module.__name__.partition(".")[2])


def _fetch(old: str, name: str) -> Any:
    if name.startswith("__"):  # tools that look through sys.modules must not load the new module
        raise AttributeError(name)
    home = import_module(f"skscore.{MOVED_MODULES[old]}".rstrip("."))
    return getattr(home, RENAMED_CLASSES.get((old, name), name))


def let_old_pickles_open() -> None:
    # It comes first, since Python would take a folder that an upgrade left behind for a package.
    sys.meta_path.insert(0, _MovedModules())

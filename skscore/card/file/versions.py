"""The versions of the card file: what each one added, and which one a card is written in.

The reader and the writer know only the newest version. An older file is brought up to it before
it is read, and a card that uses nothing of version 3 is written as version 2.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from skscore.card.file.text import Node

FORMAT = "skscore.scorecard"
NEWEST_VERSION = 3

_CARD_KEYS_OF_VERSION_1 = (
    *("format", "version", "classes", "bad_label", "columns", "columns_are_named"),
    *("intercept", "scaling", "rounding", "base_points", "base", "predictors"),
)
_TERM_KEYS_OF_VERSION_1 = (
    *("name", "kind", "value_type", "ordered", "valid_range", "coefficient"),
    *("bins", "specials", "unknown"),
)

# What version 2 added, with the values that mean what version 1 did. A term also gained
# `columns`, which in version 1 is its name alone.
_CARD_KEYS_OF_VERSION_2: dict[str, Any] = {
    "lowest": None,
    "weight_type": "frequency",
    "calibrations": [],
    "grades": None,
    "baseline": None,
}
_TERM_KEYS_OF_VERSION_2: dict[str, Any] = {
    "precision": "float64",
    "pooled": [],
    "gaps": None,
    "unknown_apart": False,
    "given_woe": None,
    "edits": [],
    "anchor": None,
    "rows": None,
    "seen_range": None,
}

# What version 3 added: by the keys that lead to an object, its new keys, each with the value that
# means "not used". A key with that value is left out of the file, and is put back on loading.
_KEYS_OF_VERSION_3: dict[tuple[str, ...], dict[str, Any]] = {
    (): {
        "calibration_points": 0,
        "changes": [],
        "baseline_rows": None,
        "baseline_outcomes": None,
        "imported": False,
        "has_pds": True,
    },
    ("predictors",): {"flipped_edges": [], "others": None, "whole_numbers": False, "formula": None},
    ("predictors", "specials"): {"with_codes": [], "with_missing": False},
    ("predictors", "edits"): {"reason": ""},
}

CARD_KEYS = (*_CARD_KEYS_OF_VERSION_1, *_CARD_KEYS_OF_VERSION_2, *_KEYS_OF_VERSION_3[()])
TERM_KEYS = (
    *_TERM_KEYS_OF_VERSION_1,
    "columns",
    *_TERM_KEYS_OF_VERSION_2,
    *_KEYS_OF_VERSION_3[("predictors",)],
)


def in_oldest_version(document: dict[str, Any]) -> dict[str, Any]:
    """A document of the newest version, as version 2 if that can hold it. It is altered."""
    version = 2
    for path, unused_values in _KEYS_OF_VERSION_3.items():
        for part in _objects_at(Node(document, ""), path):
            for key, unused in unused_values.items():
                if part.value[key] == unused:
                    del part.value[key]
                else:
                    version = 3
    return {"format": FORMAT, "version": version} | document


def in_newest_version(root: Node) -> Node:
    """A file of any version, with every key of the newest."""
    version = _version_of(root)
    if version == 1:
        root = _from_version_1(root)
    for path, unused_values in _KEYS_OF_VERSION_3.items():
        for part in _objects_at(root, path):
            for key, unused in unused_values.items():
                if key not in part.value:
                    part.value[key] = deepcopy(unused)
                elif version < 3:
                    part.fail(f"has the unknown key {key!r}, which needs format version 3")
    return root


def _objects_at(node: Node, path: tuple[str, ...]) -> Iterator[Node]:
    """The objects that these keys lead to, through any lists. The reader refuses wrong types."""
    if isinstance(node.value, list):
        for item in node.items():
            yield from _objects_at(item, path)
    elif isinstance(node.value, dict):
        if not path:
            yield node
        elif path[0] in node.value:
            yield from _objects_at(node[path[0]], path[1:])


def _version_of(root: Node) -> int:
    if not isinstance(root.value, dict) or root.value.get("format") != FORMAT:
        raise ValueError(f'it is JSON, but not a card: it lacks "format": "{FORMAT}"')
    version = root["version"].value
    if type(version) is not int or version < 1:
        root["version"].expected("a whole number from 1")
    if version > NEWEST_VERSION:
        raise ValueError(
            f"it has format version {version}, and this skscore reads up to version "
            f"{NEWEST_VERSION}. Upgrade skscore"
        )
    return version


def _from_version_1(root: Node) -> Node:
    """The same card as a document of version 2."""
    root.require_keys(*_CARD_KEYS_OF_VERSION_1)
    terms = []
    for term in root["predictors"].items():
        term.require_keys(*_TERM_KEYS_OF_VERSION_1)
        terms.append(term.value | _TERM_KEYS_OF_VERSION_2 | {"columns": [term["name"].text()]})
    return Node(root.value | _CARD_KEYS_OF_VERSION_2 | {"predictors": terms}, root.path)

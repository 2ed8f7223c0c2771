"""Changing some parameters of a config, and keeping its other keys and its comments."""

import io
import os
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedSeq

from .config import EVERY_NODE, addressee
from .files import read_text
from .settings import Value


class _Leaf(NamedTuple):
    node: str
    name: str  # flat
    holder: MutableMapping[Any, Any]
    key: str


def edited(
    path: str | os.PathLike[str], changes: Mapping[str, Mapping[str, Value]], namespace: str = ""
) -> str:
    """The text of a config that `read_config` accepts, with new values by node and flat name."""
    yaml = YAML()
    yaml.preserve_quotes = True
    yaml.width = 2**20
    document = yaml.load(read_text(path))
    _unshare(document)
    for node, values in changes.items():
        for name, value in values.items():
            leaves = [
                leaf for leaf in _leaves(document, (), namespace) if leaf.node in (node, EVERY_NODE)
            ]
            same = [leaf for leaf in leaves if leaf.name == name]
            for leaf in same:
                leaf.holder[leaf.key] = _on_one_line(value)
            if not same:
                own = [leaf for leaf in leaves if leaf.node == node]
                _add(document, own, node, name, _on_one_line(value))
    text = io.StringIO()
    yaml.dump(document, text)
    return text.getvalue()


def _on_one_line(value: Value) -> Value:
    if not isinstance(value, list):
        return value
    row = CommentedSeq(value)
    row.fa.set_flow_style()
    return row


def _unshare(tree: MutableMapping[Any, Any], seen: set[int] | None = None) -> None:
    """Where both joints are one YAML anchor, each must get values of its own."""
    seen = set() if seen is None else seen
    for key, value in list(tree.items()):
        if isinstance(value, MutableMapping):
            if id(value) in seen:
                value = tree[key] = dict(value)
            seen.add(id(value))
            _unshare(value, seen)


def _leaves(
    tree: MutableMapping[Any, Any], keys: tuple[str, ...], namespace: str
) -> Iterator[_Leaf]:
    for key, value in tree.items():
        path = (*keys, str(key))
        if isinstance(value, MutableMapping):
            yield from _leaves(value, path, namespace)
        elif "ros__parameters" in path[1:-1]:
            yield _Leaf(*addressee(path, namespace), tree, str(key))


def _add(
    document: MutableMapping[Any, Any], leaves: list[_Leaf], node: str, name: str, value: Value
) -> None:
    """Beside its kin, and written as they are: nested, or with dots."""
    group, _, last = name.rpartition(".")
    for leaf in leaves:
        if leaf.name.rpartition(".")[0] == group:
            leaf.holder[name if leaf.key == leaf.name else last] = value
            return
    section = document.setdefault(f"/**/{node}", {})
    if section.get("ros__parameters") is None:
        section["ros__parameters"] = {}
    section["ros__parameters"][name] = value

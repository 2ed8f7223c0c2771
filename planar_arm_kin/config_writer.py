"""Changing some parameters of a config. Its text is spliced, so all else stays as it was."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import yaml

from .config import EVERY_NODE, addressee
from .files import read_text
from .settings import Value


class _Entry(NamedTuple):
    holder: yaml.MappingNode
    key: yaml.Node
    value: yaml.Node


def edited(
    path: str | os.PathLike[str], changes: Mapping[str, Mapping[str, Value]], namespace: str = ""
) -> str:
    """The text of a config that `read_config` accepts, with new values by node and flat name."""
    text = _without_aliases(read_text(path))
    for node, values in changes.items():
        for name, value in values.items():
            text = _with_parameter(text, namespace, node, name, _inline(value))
    return text


def _with_parameter(text: str, namespace: str, node: str, name: str, value: str) -> str:
    document: Any = yaml.compose(text, yaml.SafeLoader)
    leaves = [(*addressee(keys, namespace), entry) for keys, entry in _leaves(document, ())]
    if same := [entry for to, flat, entry in leaves if flat == name and to in (node, EVERY_NODE)]:
        for entry in reversed(same):
            text = _replaced(text, entry, (), value)
        return text

    group, _, last = name.rpartition(".")
    for to, flat, entry in reversed(leaves):
        # Beside its kin, and written as they are: nested, or with dots.
        if to == node and flat.rpartition(".")[0] == group:
            return _inserted(text, entry, [name if entry.key.value == flat else last], value)

    holder, keys = document, [f"/**/{node}", "ros__parameters", name]
    while True:
        entries = [_Entry(holder, *pair) for pair in holder.value]
        found = next((entry for entry in entries if entry.key.value == keys[0]), None)
        if found is None:
            return _inserted(text, entries[-1], keys, value)
        holder, keys = found.value, keys[1:]
        if not (isinstance(holder, yaml.MappingNode) and holder.value):
            return _replaced(text, found, keys, value)


def _leaves(
    tree: yaml.MappingNode, keys: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], _Entry]]:
    for key, value in tree.value:
        path = (*keys, key.value)
        if key.value == "<<":
            for merged in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                yield from _leaves(merged, keys)
        elif isinstance(value, yaml.MappingNode):
            yield from _leaves(value, path)
        elif "ros__parameters" in path[1:-1]:
            yield path, _Entry(tree, key, value)


def _replaced(text: str, entry: _Entry, keys: Sequence[str], value: str) -> str:
    after_key = _nested(entry, keys, value)
    return text[: entry.key.end_mark.index] + after_key + text[_end(text, entry.value) :]


def _inserted(text: str, after: _Entry, keys: Sequence[str], value: str) -> str:
    at, column = _end(text, after.value), after.key.start_mark.column
    separator = ", "
    if not after.holder.flow_style:  # past that entry's comment, which may run on for lines
        at += len(re.findall(rf"\A.*(?:\n {{{column + 1},}}#.*)*", text[at:])[0])
        separator = "\n" + " " * column
    return text[:at] + separator + keys[0] + _nested(after, keys[1:], value) + text[at:]


def _nested(entry: _Entry, keys: Sequence[str], value: str) -> str:
    """What follows a key that stands where `entry` does: a value, inside further keys."""
    if entry.holder.flow_style:
        return "".join(f": {{{key}" for key in keys) + f": {value}" + "}" * len(keys)
    indent = " " * entry.key.start_mark.column
    return "".join(f":\n{indent}{'  ' * n}{key}" for n, key in enumerate(keys, 1)) + f": {value}"


def _end(text: str, node: yaml.Node) -> int:
    """Just after a node's last character. A block's own mark lies beyond the comments after it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return _end(text, last[1] if isinstance(last, tuple) else last)
    return len(text[: node.end_mark.index].rstrip())


def _without_aliases(text: str) -> str:
    """Where both joints are one YAML anchor, each must get values of its own."""
    aliases: list[tuple[Any, Any]] = []

    class Loader(yaml.SafeLoader):
        def compose_node(self, parent: Any, index: Any) -> Any:
            event, node = self.peek_event(), super().compose_node(parent, index)
            if isinstance(event, yaml.AliasEvent):
                aliases.append((event, node))
            return node

    yaml.compose(text, Loader)
    for alias, node in reversed(aliases):
        value = _inline(Loader("").construct_document(node))
        text = text[: alias.start_mark.index] + value + text[alias.end_mark.index :]
    return text


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


def _inline(value: object) -> str:
    row = yaml.dump([value], Dumper=_Dumper, default_flow_style=True, width=math.inf)
    return str(row).strip()[1:-1]

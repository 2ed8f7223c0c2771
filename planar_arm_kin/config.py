"""Reading a ROS parameter file, more forgivingly than ROS does and with clearer errors."""

import os
from collections.abc import Hashable, Iterator
from typing import Any

import yaml

from .errors import InputError, suggest
from .files import read_text
from .settings import Value

NODES = ("driver", "kinematics", "motion")
EVERY_NODE = "**"


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which plain YAML would silently keep the last."""

    def construct_mapping(
        self, node: yaml.MappingNode, deep: bool = False
    ) -> dict[Hashable, object]:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                raise yaml.MarkedYAMLError(None, None, f"'{name}' is given twice", key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)


def read_config(path: str | os.PathLike[str], namespace: str = "") -> dict[str, dict[str, Value]]:
    """Flat parameters for each of `NODES`, and under `EVERY_NODE` those of a `/**` section."""
    sections: dict[str, dict[str, Value]] = {name: {} for name in (EVERY_NODE, *NODES)}
    try:
        document = yaml.load(read_text(path), _Loader)
        entries = list(_flatten(document, ())) if isinstance(document, dict) else []
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        raise InputError(
            f"'{path}'{where}: {problem}. Write 'key: value' lines, indented with spaces."
        ) from None
    if not entries:
        raise InputError(f"'{path}' holds no parameters. Start from an example in config/.")

    used = False
    for keys, value in entries:
        if "ros__parameters" not in keys[1:-1]:
            raise InputError(
                f"'{path}': '{'.'.join(keys)}' is not under a node's 'ros__parameters' (two "
                "underscores). Start from an example in config/."
            )
        split = keys.index("ros__parameters", 1)
        *spaces, node = [part for part in "/".join(keys[:split]).split("/") if part] or [""]
        node = EVERY_NODE if node == "*" else node
        name = ".".join(keys[split + 1 :])
        if node not in sections:
            raise InputError(f"'{path}': there is no node '{node}'. {suggest(node, NODES)}")
        if value is None:
            raise InputError(f"'{path}': '{name}' has no value. Give one, or remove the line.")
        if "/".join(spaces) in ("", "*", "**", namespace.strip("/")):
            sections[node][name] = value
            used = True
    if not used:
        raise InputError(f"'{path}' is for another namespace. Name its nodes as in '/**/driver'.")
    return sections


def _flatten(tree: dict[Any, Any], keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(keys) > 8:
        raise ValueError("the keys nest too deeply")
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flatten(value, (*keys, str(key)))
        else:
            yield (*keys, str(key)), value

"""Reading a ROS parameter file, more forgivingly than ROS does and with clearer errors."""

import os
import re
from collections.abc import Hashable, Iterator
from typing import Any, TypeAlias

import yaml

from .errors import InputError, near_miss, suggest
from .files import read_text
from .settings import Value

NODES = ("driver", "kinematics", "motion")
EVERY_NODE = "**"
ROS_OWN = ("start_type_description_service", "qos_overrides.")  # as `ros2 param dump` writes

Sections: TypeAlias = dict[str, dict[str, Value]]
_BLANK = object()  # a key with nothing after it, unlike an explicit null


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


_Loader.add_constructor("tag:yaml.org,2002:null", lambda _, node: None if node.value else _BLANK)


def read_config(path: str | os.PathLike[str], namespace: str = "") -> Sections:
    """Flat parameters for each of `NODES`, and under `EVERY_NODE` those for all of them."""
    sections = read_sections(path, namespace)
    if not any(sections.values()):
        raise InputError(
            f"'{path}' has no parameters for these nodes: it is empty, or for other nodes or "
            "another namespace. Name them as in '/**/driver'; config/ has examples."
        )
    return sections


def read_sections(path: str | os.PathLike[str], namespace: str) -> Sections:
    """`read_config`, for a file that may have nothing to say to these nodes."""
    sections: Sections = {name: {} for name in (EVERY_NODE, *NODES)}
    for keys, value in _entries(path):
        if keys[-1] == "ros__parameters" and value is _BLANK:
            continue
        if "ros__parameters" not in keys[1:-1]:
            raise InputError(
                f"'{path}': '{'.'.join(keys)}' is not under a node's 'ros__parameters' (two "
                "underscores). Start from an example in config/."
            )
        node, name = addressee(keys, namespace)
        if name.startswith(ROS_OWN) or value is None:
            continue
        if node in sections:
            if value is _BLANK:
                raise InputError(f"'{path}': '{name}' has no value. Give one, or remove the line.")
            sections[node][name] = value
        elif near_miss(stem := node.removesuffix("_node"), NODES):
            raise InputError(f"'{path}': there is no node '{node}'. {suggest(stem, NODES)}")
    return sections


def addressee(keys: tuple[str, ...], namespace: str) -> tuple[str, str]:
    """The node that a value's keys are for, or "" if it is in another namespace; and its name."""
    split = keys.index("ros__parameters", 1)
    *spaces, node = [part for part in "/".join(keys[:split]).split("/") if part] or [""]
    if not _covers(spaces, node, namespace):
        node = ""
    return EVERY_NODE if node == "*" else node, ".".join(keys[split + 1 :])


def _covers(spaces: list[str], node: str, namespace: str) -> bool:
    """In ROS, `*` matches one name and `**` any number. Here, no namespace, or `*`, matches all."""
    if spaces in ([], ["*"]):
        return True
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = [*spaces, "**"] if node == "**" else spaces
    pattern = "".join(wildcards.get(part, f"/{re.escape(part)}") for part in parts)
    return bool(re.fullmatch(pattern, f"/{namespace.strip('/')}".rstrip("/")))


def _entries(path: str | os.PathLike[str]) -> list[tuple[tuple[str, ...], Any]]:
    try:
        document = yaml.load(read_text(path), _Loader)
        return list(_flatten(document, ())) if isinstance(document, dict) else []
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        raise InputError(
            f"'{path}'{where}: {problem}. Write 'key: value' lines, indented with spaces."
        ) from None


def _flatten(tree: dict[Any, Any], keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(keys) > 12:
        raise ValueError("the keys nest too deeply")
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flatten(value, (*keys, str(key)))
        else:
            yield (*keys, str(key)), value

"""Namespaces, and the sandbox that keeps a demo, test or benchmark apart from a real arm.

A namespace is not enough for that, since /tf and a few other names are absolute. In a process
whose environment names a sandbox, every node moves into it, and so do those topics. Child
processes inherit it, and see it as their root.
"""

import os
import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..errors import InputError

SANDBOX = "PLANAR_ARM_SANDBOX"
_ABSOLUTE = ("/tf", "/tf_static", "/clock", "/diagnostics", "/rosout", "/parameter_events")


def checked_namespace(namespace: str) -> str:
    """Without its outer slashes."""
    if not re.fullmatch(r"([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", namespace.strip("/"), re.ASCII):
        raise InputError(
            f"'{namespace}' is no ROS namespace. Use letters, digits and underscores, starting "
            "with a letter."
        )
    return namespace.strip("/")


@contextmanager
def sandbox(label: str) -> Iterator[str]:
    """Nodes that start meanwhile, here or in a child process, are in a new sandbox."""
    outer = os.environ.get(SANDBOX, "")
    os.environ[SANDBOX] = f"{label}_{secrets.token_hex(6)}"
    try:
        yield os.environ[SANDBOX]
    finally:
        os.environ[SANDBOX] = outer


def confined(arguments: Sequence[str]) -> list[str]:
    """A process's ROS arguments, preceded by the rules of its sandbox: the first rule wins."""
    if not (name := checked_namespace(os.environ.get(SANDBOX, ""))):
        return list(arguments)
    asked = next((word.partition(":=")[2] for word in arguments if word.startswith("__ns:=")), "")
    inner = asked.removeprefix(f"/{name}").rstrip("/")
    rules = [f"__ns:=/{name}{inner}", *(f"{topic}:=/{name}{topic}" for topic in _ABSOLUTE)]
    return ["--ros-args", *(word for rule in rules for word in ("-r", rule)), "--", *arguments]

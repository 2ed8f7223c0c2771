"""Asking the user, and writing files that they have agreed to."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .arguments import argument

FORCE = argument("--force", action="store_true", help="overwrite the output if it exists")


def ask(question: str) -> str:
    try:
        return input(f"{question} ").strip().lower()
    except EOFError:
        raise InputError("\nThere is no one to answer. In a script, pass --yes.") from None


def confirm(question: str) -> bool:
    return ask(f"{question} [y/N]") in ("y", "yes")


def ask_degrees(question: str) -> float:
    """Asks again until the answer is a number. Ctrl-D is taken as Ctrl-C."""
    while True:
        try:
            answer = input(f"{question} ").replace(",", ".").rstrip("° ")
        except EOFError:
            raise KeyboardInterrupt from None
        with suppress(ValueError):
            if math.isfinite(degrees := float(answer)):
                return degrees
        print("Type a number of degrees, such as -42.5.")


def claim(name: str | Path, force: bool) -> Path:
    """An output file, checked before the work that it will hold is done."""
    path = Path(name).expanduser()
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write '{path}'. Name a file in a folder that exists.")
    if path.exists() and not force and not (sys.stdin.isatty() and confirm(f"Overwrite {path}?")):
        raise InputError(f"'{path}' exists. Choose another name, or pass --force.")
    return path

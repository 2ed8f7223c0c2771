"""A .urdf or .xacro file -> URDF text. Expanding xacro runs the Python expressions in the file."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from xml.dom.minidom import Document

from ..errors import DescriptionError, InputError, suggest
from ..files import read_text
from .xml_tree import parse_xml, without_declaration


def read_description(
    path: str | os.PathLike[str], xacro_args: Mapping[str, object] | None = None
) -> str:
    """The URDF text of a file. Only a file with "xacro" in its name is expanded."""
    try:
        if "xacro" in Path(path).name.lower():
            return _expand(Path(os.path.expanduser(path)).absolute(), xacro_args or {})
        if xacro_args:
            raise InputError(f"'{path}' is plain URDF, which takes no xacro arguments.")
        return without_declaration(read_text(path))
    except InputError as error:
        raise DescriptionError(str(error)) from None


def parse_xacro_args(words: Iterable[str]) -> dict[str, str]:
    """From words of the form `name:=value`."""
    arguments = {}
    for word in words:
        if not (match := re.fullmatch(r"([\w.-]+):?=(.*)", word)):
            raise InputError(f"'{word}' is no xacro argument. Write it as name:=value.")
        arguments[match[1]] = match[2]
    return arguments


def _expand(path: Path, arguments: Mapping[str, object]) -> str:
    import xacro  # here, to keep it out of the start-up time of everything else
    from xacro import substitution_args

    parse = xacro.parse
    find = substitution_args._eval_find
    known_arguments: set[str] = set()

    def parse_any_encoding(text: str | None, filename: str | None = None) -> Document:
        if text is None and filename and os.path.exists(filename):
            text = read_text(filename)
            parse_xml(text)  # the same limits and messages as for plain URDF
            text = without_declaration(text)
            known_arguments.update(re.findall(r"(?:\$\(arg\s+|:arg\s+name=.)([\w.-]+)", text))
        return parse(text, filename)

    def find_without_building(package: str) -> str:
        try:
            return str(find(package))
        except (ImportError, OSError, KeyError):
            return str(_source_package(package, path))

    read_text(path)  # a missing file gets our message rather than xacro's
    mappings = {name: str(value) for name, value in arguments.items()}
    try:
        with (
            _replaced(xacro, "parse", parse_any_encoding),
            _replaced(substitution_args, "_eval_find", find_without_building),
        ):
            text = xacro.process_file(str(path), mappings=mappings).documentElement.toxml()
    except Exception as error:  # the file's own expressions can raise anything
        where = next((name for name in reversed(xacro.filestack or []) if name), path)
        cause = "a macro or include calls itself" if isinstance(error, RecursionError) else error
        raise DescriptionError(
            f"xacro cannot expand '{where}': {' '.join(str(cause).split())}"
        ) from None
    for name in sorted(set(arguments) - known_arguments):
        raise InputError(
            f"'{path.name}' has no argument '{name}'. {suggest(name, known_arguments)}"
        )
    return str(text)


def _source_package(name: str, start: Path) -> Path:
    """An unbuilt ROS package that holds the file, or lies beside a folder that does."""
    for parent in start.parents:
        for manifest in (parent / "package.xml", parent / name / "package.xml"):
            if manifest.is_file() and re.search(
                rf"<name>\s*{re.escape(name)}\s*</name>", read_text(manifest)
            ):
                return manifest.parent
    raise DescriptionError(
        f"package '{name}' is not installed. Source its workspace, or put it beside this package."
    )


@contextmanager
def _replaced(module: ModuleType, name: str, function: object) -> Iterator[None]:
    """xacro has no hooks for reading files or finding packages, so swap its functions briefly."""
    original = getattr(module, name)
    setattr(module, name, function)
    try:
        yield
    finally:
        setattr(module, name, original)

"""Running xacro, in a workspace or an unbuilt clone. It runs the file's Python expressions."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from xml.dom.minidom import Document

import xacro
from xacro import substitution_args

from ..errors import DescriptionError, InputError, PlanarArmError, suggest
from ..files import read_text
from .packages import Packages
from .xml_tree import parse_xml, without_declaration

# Stands for the folder of a package that was not found. That matters only if a file is read from
# it: a simulator's plugin or a controller's config is no reason to refuse the robot.
_MISSING = "/package-not-found/"
_MACRO = re.compile(r"""<xacro:macro\s[^>]*?\bname\s*=\s*["']([^"']+)""")


def expand(path: Path, arguments: Mapping[str, object], packages: Packages) -> str:
    """The URDF text of a xacro file."""
    parse, absolute = xacro.parse, xacro.abs_filename_spec
    known: set[str] = set()
    absent: list[str] = []  # the file last asked for, if it does not exist

    def parse_forgivingly(text: str | None, filename: str | None = None) -> Document:
        if text is None and filename and os.path.exists(filename):
            text = _source(filename)
            known.update(re.findall(r"(?:\$\(arg\s+|:arg\s+name\s*=\s*.|\barg\(.)([\w.-]+)", text))
        return parse(text, filename)

    def find(package: str) -> str:
        return str(packages.find(package) or _MISSING + package)

    def locate(filename: str) -> str:
        found = str(packages.locate(Path(absolute(filename))))
        absent[:] = [] if os.path.exists(found) else [found]
        return found

    own = read_text(path)  # a missing file gets our message rather than xacro's
    values = {name: str(value) for name, value in arguments.items()}  # xacro adds the defaults
    try:
        functions = substitution_args._eval_dict | {"find": find}
        with (
            _replaced(xacro, "parse", parse_forgivingly),
            _replaced(xacro, "abs_filename_spec", locate),
            _replaced(substitution_args, "_eval_find", find),
            _replaced(substitution_args, "_eval_dict", functions),
        ):
            text = xacro.process_file(str(path), mappings=values).documentElement.toxml()
    except Exception as error:  # the file's own expressions can raise anything
        where = next((name for name in reversed(xacro.filestack or []) if name), path)
        cause = _explain(error, absent, values)
        raise DescriptionError(f"xacro cannot expand '{where}': {cause}") from None
    for name in sorted(set(arguments) - known):
        raise InputError(f"'{path.name}' has no argument '{name}'. {suggest(name, known)}")
    if not re.search(r"<(link|joint)\s", text) and (macro := _MACRO.search(own)):
        raise DescriptionError(
            f"'{path.name}' only defines the macro '{macro[1]}'. Pass the file that calls it."
        )
    return re.sub(f"(file://)?{_MISSING}", "package://", text)


def _source(filename: str) -> str:
    text = read_text(filename)
    root = parse_xml(text)  # the same limits and messages as for plain URDF
    # xacro's parser, unlike urdfdom's, insists that each prefix is declared.
    names = (name for element in root.iter() for name in (element.tag, *element.attrib))
    prefixes = {name.partition(":")[0] for name in names if ":" in name} - {"xml", "xmlns"}
    undeclared = sorted(prefix for prefix in prefixes if f"xmlns:{prefix}" not in root.attrib)
    added = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in undeclared)
    start = re.compile(rf"(?:<!--.*?-->|<[?!][^>]*>|[^<])*<{re.escape(root.tag)}", re.S)
    end = found.end() if (found := start.match(text)) else 0
    return without_declaration(text[:end] + added + text[end:])


def _explain(error: BaseException, absent: list[str], arguments: Mapping[str, str]) -> str:
    """xacro wraps each error in others, which repeat it and name its class."""
    expression = re.search(r"when evaluating expression ('.*')", str(error))
    while isinstance(error, xacro.XacroException) and error.exc:
        error = error.exc
    if isinstance(error, substitution_args.ArgException):
        return f"it needs the argument '{error}'. {_pass(str(error))}"
    if isinstance(error, RecursionError):
        return "a macro or include calls itself."
    if isinstance(error, OSError) and absent:
        return _explain_absent(absent[0], arguments)
    text = " ".join(str(error).split("when evaluating expression")[0].split()).rstrip(".")
    if isinstance(error, PlanarArmError):
        return f"{text}."
    if isinstance(error, KeyError):
        text = f"there is no entry {text}"
    return text + (f", in the expression {expression[1]}." if expression else ".")


def _explain_absent(filename: str, arguments: Mapping[str, str]) -> str:
    if filename.startswith(_MISSING):
        package = Path(filename).parts[2]
        return (
            f"package '{package}' is not installed, nor in this clone or workspace. Source its "
            "workspace, or clone it beside this one."
        )
    words = re.split(r"[/.]", filename)
    for name in (name for name, value in arguments.items() if value and value in words[-3:]):
        return f"'{filename}' does not exist, and its name comes from '{name}'. {_pass(name)}"
    return f"'{filename}' does not exist. Check the path."


def _pass(name: str) -> str:
    return f'Pass --xacro-arg {name}:=VALUE, or to a launch file xacro_args:="{name}:=VALUE".'


@contextmanager
def _replaced(module: ModuleType, name: str, value: object) -> Iterator[None]:
    """xacro has no hooks for reading files or finding packages, so swap its functions briefly."""
    original = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, original)

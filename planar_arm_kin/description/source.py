"""A .urdf or .xacro file -> URDF text that means the same wherever on this machine it is sent."""

import os
import re
from collections.abc import Iterable, Mapping
from html import unescape
from pathlib import Path
from urllib.parse import unquote

from ..errors import DescriptionError, InputError
from ..files import read_text
from .packages import Packages, installed
from .xml_tree import EXPANDED, note, without_declaration

_RESOURCE = re.compile(r"""(<(?:mesh|texture)\s[^<>]*?\bfilename\s*=\s*)(["'])([^<>]*?)\2""")


def read_description(
    path: str | os.PathLike[str],
    xacro_args: Mapping[str, object] | None = None,
    full_paths: bool = True,
) -> str:
    """The URDF text of a file. Only a file with "xacro" in its name is expanded, which runs code.

    A mesh that ROS could not find, being in an unbuilt package, gets its full path, if wanted.
    """
    file = Path(os.path.abspath(os.path.expanduser(path)))
    packages = Packages(file)
    try:
        if "xacro" in file.name.lower():
            from .expansion import expand  # here, to keep xacro out of other start-up times

            text = expand(file, xacro_args or {}, packages) + note(EXPANDED)
        elif xacro_args:
            raise InputError(f"'{path}' is plain URDF, which takes no xacro arguments.")
        else:
            text = without_declaration(read_text(path))
    except InputError as error:
        raise DescriptionError(str(error)) from None

    def with_full_path(found: re.Match[str]) -> str:
        resource = _find_resource(unescape(found[3]).strip(), file, packages)
        return f'{found[1]}"{resource.as_uri()}"' if resource else found[0]

    text = _RESOURCE.sub(with_full_path, text) if full_paths else text
    return text + "".join(map(note, packages.guesses))


def parse_xacro_args(words: Iterable[str]) -> dict[str, str]:
    """From words of the form `name:=value`."""
    arguments = {}
    for word in words:
        if not (match := re.fullmatch(r"([\w.-]+):?=(.*)", word)):
            raise InputError(f"'{word}' is no xacro argument. Write it as name:=value.")
        arguments[match[1]] = match[2]
    return arguments


def _find_resource(address: str, file: Path, packages: Packages) -> Path | None:
    """None if the address is best left as it is."""
    scheme, _, rest = address.replace("\\", "/").rpartition("://")
    if scheme in ("package", "model"):
        package, _, relative = rest.lstrip("/").partition("/")
        ros_finds_it = scheme == "package" and installed(package)
        return None if ros_finds_it else packages.resource(package, relative)
    if scheme in ("", "file"):
        for folder in file.parents[:2]:  # a relative path starts at the file, or at its package
            if os.path.isfile(path := packages.locate(folder / unquote(rest))):
                return Path(os.path.realpath(path))
    return None

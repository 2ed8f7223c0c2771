"""Finding ROS packages and their files, whether they are installed or only cloned."""

import os
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from ..errors import InputError
from ..files import read_text

MAX_FOLDERS = 20_000  # looked into by one search
_NEIGHBOUR_DEPTH = 3  # how deep a package may lie in a clone beside this one
_PRODUCTS = {"build", "devel", "install", "log", "node_modules", "__pycache__", "site-packages"}


def installed(name: str) -> Path | None:
    """A package's share folder, in the workspaces that this process has sourced."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if os.path.isfile(os.path.join(prefix, "share/ament_index/resource_index/packages", name)):
            return Path(prefix, "share", name)
    return None


class Packages:
    """The packages that a file can refer to. Of two with one name, the nearer is taken."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._found: dict[str, Path | None] = {}
        self._unbuilt: list[Path] = []
        self.guesses: list[str] = []
        """What was found by something weaker than its name, for the user to check."""

    def find(self, name: str) -> Path | None:
        if name not in self._found:
            self._found[name] = installed(name) or self._find_unbuilt(name)
        return self._found[name]

    def locate(self, path: Path) -> Path:
        """Where a file of an unbuilt package is now, if `path` is where a build would put it."""
        path = Path(os.path.normpath(path)) if not os.path.exists(path) else path
        holders = [package for package in self._unbuilt if package in path.parents]
        if os.path.exists(path) or not holders:
            return path
        package = max(holders, key=lambda folder: len(folder.parts))
        return self._moved(package, path.relative_to(package)) or path

    def resource(self, package: str, relative: str) -> Path | None:
        """The file behind package://PACKAGE/RELATIVE."""
        if folder := self.find(package):
            path = self.locate(folder / relative)
            return path if os.path.isfile(path) else None
        # Exporters name a package after the model, and people then put it into one of their own.
        for folder in islice(self._file.parents, 3):
            for path in (folder / relative, folder / package / relative):
                if os.path.isfile(path):
                    self._guess(f"Package '{package}' was not found; using the files in {folder}.")
                    return path
        return None

    def _find_unbuilt(self, name: str) -> Path | None:
        def likeness(text: str) -> str:  # a downloaded archive is named after its branch too
            return re.sub(r"_(main|master)$", "", text.lower().replace("-", "_"))

        def alike(folders: Iterable[Path]) -> Path | None:
            return next((f for f in folders if likeness(f.name) == likeness(name)), None)

        def named(folders: Iterable[Path]) -> Path | None:
            return next((f for f in folders if _names(f, name)), None)

        found = (
            named(self._own_and_beside(name))
            or named(f for f in self._nearby if f.is_relative_to(self._clone))
            or alike(f for f in self._file.parents if f.is_relative_to(self._clone))
            or named(self._nearby)
            or alike((*self._file.parents, *self._nearby))
        )
        if found and not _names(found, name):
            self._guess(f"No package.xml names '{name}'; taken to be the folder {found}.")
        self._unbuilt += [found] if found else []
        return found

    def _own_and_beside(self, name: str) -> Iterator[Path]:
        for parent in self._file.parents:
            yield from (parent, parent / name)

    @cached_property
    def _clone(self) -> Path:
        """The top of the file's clone, or its workspace's src."""
        parents = list(self._file.parents)

        def nearest(*marks: str) -> int:
            # Unlike Path.exists, os.path.exists is false where permission is denied.
            marked = (i for i, p in enumerate(parents) if any(os.path.exists(p / m) for m in marks))
            return next(marked, 0)

        workspace = next((i for i, parent in enumerate(parents) if parent.name == "src"), 0)
        return parents[max(nearest("package.xml", "manifest.xml"), nearest(".git"), workspace)]

    @cached_property
    def _nearby(self) -> list[Path]:
        """The folders of the clone, nearest first; then those of its neighbours."""
        seen: set[str] = set()
        own = (p for p in self._file.parents if p.is_relative_to(self._clone))
        folders = chain(
            *(_folders(parent, seen, MAX_FOLDERS) for parent in own),
            _folders(self._clone.parent, seen, _NEIGHBOUR_DEPTH),
        )
        return list(islice(folders, MAX_FOLDERS))

    def _moved(self, package: Path, relative: Path) -> Path | None:
        """A build installs folders from anywhere in a package, and may rename the outermost."""
        folders = list(islice(_folders(package, set(), MAX_FOLDERS), MAX_FOLDERS))
        for tail in (relative, Path(*relative.parts[1:])):
            matches = [f / tail for f in folders if tail.parts and os.path.isfile(f / tail)]
            if len(matches) > 1:  # as in a package of several robots: this file's own is nearest
                shared = [len(os.path.commonpath([self._file, match])) for match in matches]
                nearest = [m for m, n in zip(matches, shared, strict=True) if n == max(shared)]
                matches = nearest if len(nearest) == 1 else []
            if matches:
                if tail != relative:
                    self._guess(f"{package / relative} does not exist; using {matches[0]}.")
                return matches[0]
        return None

    def _guess(self, text: str) -> None:
        if text not in self.guesses:
            self.guesses.append(text)


def _names(folder: Path, name: str) -> bool:
    """Whether the folder's package.xml gives this name, or it is a rosbuild package so named."""
    if os.path.isfile(folder / "package.xml"):
        with suppress(InputError):
            text = re.sub(r"<!--.*?-->", "", read_text(folder / "package.xml"), flags=re.S)
            return bool(re.search(rf"<name>\s*{re.escape(name)}\s*</name>", text))
    return folder.name == name and os.path.isfile(folder / "manifest.xml")


def _folders(top: Path, seen: set[str], depth: int) -> Iterator[Path]:
    """Breadth first, through links, and past whatever a build made or is told to ignore."""
    pending = deque([(top, 0)])
    while pending:
        folder, level = pending.popleft()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        if level and os.path.exists(folder / "COLCON_IGNORE"):
            continue
        yield folder
        if level < depth and folder != folder.parent:
            with suppress(OSError), os.scandir(folder) as entries:
                names = sorted(e.name for e in islice(entries, MAX_FOLDERS) if e.is_dir())
                wanted = (name for name in names if name[0] != "." and name not in _PRODUCTS)
                pending.extend((folder / name, level + 1) for name in wanted)

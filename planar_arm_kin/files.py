"""Finding the package's own data, reading text however an editor saved it, and safe writing."""

import codecs
import os
import re
import shutil
from pathlib import Path

from .errors import InputError

MAX_BYTES = 16 * 2**20

_MARKS = (  # longest first: UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def shipped(relative: str) -> Path:
    """The path of a data file such as `config/sim.yaml`, in a checkout or an installation."""
    package = Path(__file__).resolve().parent
    for folder in (package.parent, *(p / "share/planar_arm_kin" for p in package.parents)):
        if (folder / "package.xml").is_file() and (folder / relative).exists():
            return folder / relative
    raise InputError(f"The installed file {relative} is missing. Install planar_arm_kin again.")


def shipped_arm() -> Path:
    """The xacro file of the arm that comes with the package."""
    return shipped("urdf/planar_2r.urdf.xacro")


def or_example(path: str | os.PathLike[str]) -> str:
    """The manual's `examples/snail.svg` is the installed one, where there is no such file."""
    name = os.fspath(path)
    return str(shipped(name)) if name == "examples/snail.svg" and not os.path.exists(name) else name


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, with plain line ends."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read '{path}': {cause}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"'{path}' is over the limit of {MAX_BYTES >> 20} MiB. Check the path.")
    return decode(data)


def write_atomically(path: Path, data: bytes) -> None:
    """Whatever goes wrong, the file is either as it was or complete."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with open(partial, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}. Choose another path.") from None
    finally:
        partial.unlink(missing_ok=True)


def decode(data: bytes) -> str:
    """Trust a byte-order mark, then UTF-8, then an XML declaration, then Windows-1252."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)]
    if b"\0" in data[:2]:  # wide text with no mark
        width = 32 if data[:4].count(0) == 3 else 16
        encodings.append(f"utf-{width}-{'le' if data[0] else 'be'}")
    encodings.append("utf-8-sig")
    if declared := re.search(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", data[:4096]):
        # A declaration that is legible as ASCII is wrong if it claims a wide encoding.
        encodings += [name for name in [declared[1].decode()] if "utf" not in name.lower()]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
            break
        except (UnicodeError, LookupError):
            continue
    else:
        text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")

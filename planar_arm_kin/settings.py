"""Settings as frozen dataclasses, checked from flat ROS-style names such as `shoulder.kp`.

A field carries its description and its rule, so one declaration serves the ROS parameter, the
config file and the error message.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, Field, field, fields, is_dataclass
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar, get_type_hints

from .errors import InputError, near_miss, suggest

S = TypeVar("S")
Value: TypeAlias = bool | int | float | str | Sequence[float]
Rule = tuple[Callable[[Any], bool], str]
Vector = tuple[float, float, float]
Numbers = tuple[float, ...]

POSITIVE: Rule = (lambda value: value > 0, "above zero")


def one_of(*choices: Value) -> Rule:
    return (lambda value: value in choices, " or ".join(map(str, choices)))


def choice(word: object) -> str:
    """A word that is one of a few, forgiving letter case and spaces."""
    return str(word).strip().lower()


def between(low: float, high: float) -> Rule:
    return (lambda value: low <= value <= high, f"from {low:g} to {high:g}")


def setting(
    description: str, default: Any = MISSING, rule: Rule | None = None, live: bool = False
) -> Any:
    """A dataclass field. With no default, it is required. A live one may change while running."""
    return field(default=default, metadata={"description": description, "rule": rule, "live": live})


def describe(kind: type, prefix: str = "") -> Iterator[tuple[str, Field[Any]]]:
    """Every setting of a dataclass and of the dataclasses within it, by its flat name."""
    for item, wanted in _typed_fields(kind):
        if is_dataclass(wanted):
            yield from describe(wanted, f"{prefix}{item.name}.")
        else:
            yield prefix + item.name, item


def names_of(*kinds: type) -> set[str]:
    return {name for kind in kinds for name, _ in describe(kind)}


def meant_for(name: str, known: set[str]) -> bool:
    """Whether a parameter that every node gets is one of ours, perhaps misspelt."""
    groups = {other.partition(".")[0] for other in known if "." in other}
    return near_miss(name, known) or ("." in name and near_miss(name.partition(".")[0], groups))


def flatten(settings: object) -> dict[str, Value]:
    """The values that are set, by their flat names."""
    values = {name: attrgetter(name)(settings) for name, _ in describe(type(settings))}
    return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items() if v is not None}


def load(kind: type[S], values: Mapping[str, object]) -> S:
    """Build the settings, naming any that is misspelt, missing or out of range."""
    known = dict(describe(kind))
    for name in values:
        if name not in known:
            raise InputError(f"'{name}' is not a setting. {suggest(name, known)}")
    for name, item in known.items():
        if item.default is MISSING and name not in values:
            raise InputError(f"'{name}' is missing. Add it: {item.metadata['description']}")
    return _build(kind, values, "")


def _build(kind: type[S], values: Mapping[str, object], prefix: str) -> S:
    arguments: dict[str, object] = {}
    for item, wanted in _typed_fields(kind):
        name = prefix + item.name
        if is_dataclass(wanted):
            arguments[item.name] = _build(wanted, values, f"{name}.")
        elif name in values:
            value = convert(name, values[name], wanted)
            rule = item.metadata["rule"]
            if rule and wanted is str:  # text with a rule is one of a few words
                value = choice(value)
            arguments[item.name] = value
            if rule and not rule[0](value):
                raise InputError(f"'{name}' must be {rule[1]}, not {values[name]!r}.")
    return kind(**arguments)


def _typed_fields(kind: type) -> list[tuple[Field[Any], type]]:
    types = get_type_hints(kind)
    return [(item, types[item.name]) for item in fields(kind)]


def convert(name: str, value: Any, wanted: Any) -> Any:
    """A value as bool, str, int, float, Vector or Numbers. A whole number will do for a float."""
    wanted = int if wanted == int | None else wanted
    if wanted is bool:
        text = str(value).strip().lower()
        if text not in ("true", "false"):
            raise InputError(f"'{name}' must be true or false, not {value!r}.")
        return text == "true"
    if wanted is str:
        if isinstance(value, bool) or not isinstance(value, (str, int)):
            raise InputError(f"'{name}' must be text, not {value!r}. Put it in quotes.")
        return str(value)
    if wanted in (Vector, Numbers):
        parts = value.strip("[]() ").replace(",", " ").split() if isinstance(value, str) else value
        if not hasattr(parts, "__len__") or (wanted == Vector and len(parts) != 3):
            noun = "three numbers" if wanted == Vector else "a list of numbers"
            raise InputError(f"'{name}' must be {noun}, as in [0.2, 0, 0], not {value!r}.")
        return tuple(convert(name, part, float) for part in parts)
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (wanted is int and not number.is_integer()):
        noun = "a whole number" if wanted is int else "a finite number, with a decimal point"
        raise InputError(f"'{name}' must be {noun} and no unit, not {value!r}.")
    return int(number) if wanted is int else number

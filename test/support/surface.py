"""What a program can rely on, as plain data: a callable's arguments, and a command's."""

import argparse
import inspect
from inspect import Parameter

_STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def arguments(function):
    """As written in a def, without the types: ["path", "tip=None", "*", "fast=False"]."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is Parameter.KEYWORD_ONLY and not any(w[0] == "*" for w in words):
            words.append("*")
        word = _STARS.get(parameter.kind, "") + parameter.name
        if parameter.default is not Parameter.empty:
            plain = isinstance(parameter.default, (bool, int, float, str, tuple, type(None)))
            word += f"={parameter.default!r}" if plain else "=..."
        words.append(word)
    return words


def broken_calls(old, new):
    """The arguments for which a call that suited `old` fails, or changes, under `new`."""

    def positional(words):
        end = next((i for i, word in enumerate(words) if word[0] == "*"), len(words))
        return [word.partition("=")[0] for word in words[:end]]

    names = {word.partition("=")[0] for word in new}
    lost = [word for word in old if word not in new and word not in names and word != "*"]
    required = [word for word in new if "=" not in word and word[0] != "*" and word not in old]
    moved = [name for i, name in enumerate(positional(old)) if [name] != positional(new)[i : i + 1]]
    return lost + required + moved


def commands(parser):
    """{command: {flag, or place of a positional: what it takes}}."""
    (group,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    found = {}
    for name, command in group.choices.items():
        places = [[f"#{i}"] for i, _ in enumerate(command._get_positional_actions())]
        found[name] = {
            key: {
                "count": action.nargs,
                "type": action.type.__name__ if action.type in (int, float) else None,
                "default": action.default,
                "choices": action.choices and list(action.choices),
            }
            for action in command._actions
            if action.dest != "help"
            for key in action.option_strings or places.pop(0)
        }
    return found

"""The `grbl` back end."""

from ..backend import Backend


class Grbl(Backend):
    measures = False

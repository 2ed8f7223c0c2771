"""The `hobby_servo` back end."""

from ..backend import Backend


class HobbyServos(Backend):
    measures = False

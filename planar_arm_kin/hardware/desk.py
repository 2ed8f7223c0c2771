"""The driver's end of the handover: it takes orders, or ignores them, and writes the reports."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Array, as_array
from ..errors import InputError, PlanarArmError
from ..motion import Limits, State, Trajectory
from ..motion.routes import Piece
from .handover import LEASE, OUT_OF_TOUCH, UNMEASURED, Order, Phase, Progress, Report, Terms
from .player import Player
from .screening import check_limits, check_names
from .supervisor import Mode, Supervisor


class OrderDesk:
    """`clock` is real time, which goes on while this process is paused."""

    def __init__(
        self,
        supervisor: Supervisor,
        clock: Callable[[], float],
        show_pen: Callable[[bool], None] = lambda _: None,
    ) -> None:
        self._supervisor = supervisor
        self._clock = clock
        self._show_pen = show_pen
        self._player: Player | None = None
        self._refused = ""  # why the present plan has no player
        self._plan = self._revision = self._pieces = 0
        self._seen = -math.inf

    def take(self, order: Order) -> None:
        supervisor = self._supervisor
        if order.epoch != supervisor.epoch or supervisor.mode is not Mode.ENABLED:
            return  # it was made before a stop, a fault, a restart or a foreign command
        if not self._seen <= order.seen <= self._clock():
            return  # it was overtaken, as the last words of a planner that died may be
        self._seen = order.seen
        fresh = self._clock() - order.seen < LEASE
        if order.plan and order.plan != self._plan and fresh:
            self._accept(order.plan, order.terms)
        if order.plan == self._plan and (player := supervisor.player):
            self._update(player, order)
        if order.jog is not None and fresh:
            self._jog(order.jog, order.terms)

    def report(self) -> Report:
        supervisor = self._supervisor
        backend = supervisor.backend
        enabled = supervisor.mode is Mode.ENABLED
        progress = self._player.progress if self._player else Progress(Phase.FAILED, self._refused)
        if progress.phase in (Phase.ARRIVED, Phase.HALTED) and not backend.measures:
            progress = progress._replace(reason=f"The angles are {UNMEASURED}.")
        return Report(
            epoch=supervisor.epoch,
            interruption=supervisor.interruption,
            time=self._clock(),
            refusal="" if enabled else f"The driver says: {supervisor.summary}",
            command=supervisor.command or State((0.0, 0.0)),
            pen_delay=None if backend.simulated else backend.pen_delay or 0.0,
            plan=self._plan,
            revision=self._revision,
            pieces=self._pieces,
            progress=progress,
        )

    def _accept(self, plan: int, terms: Terms) -> None:
        """Even a plan that is refused ends the one before it, which its planner has let go of."""
        supervisor = self._supervisor
        self._plan, self._revision, self._pieces = plan, 0, 0
        try:
            terms = self._checked(terms)
        except InputError as error:
            self._player, self._refused = None, _refusal(error)
            return supervisor.halt()
        braking = (
            supervisor.player.abandon("A newer plan took over.") if supervisor.player else None
        )
        supervisor.pen.delay = terms.pen_delay
        self._player = Player(terms, supervisor.pen, braking, self._in_touch, self._show_pen)
        supervisor.play(self._player)

    def _update(self, player: Player, order: Order) -> None:
        if order.revision > self._revision:
            self._revision = order.revision
            player.want(order.wish)
        if order.first_piece > self._pieces:
            return
        try:
            for piece in order.pieces[self._pieces - order.first_piece :]:
                player.extend(piece.pen, self._checked_piece(piece, player.end))
                self._pieces += 1
            if order.complete and player.end.arrays()[1].any():
                raise InputError("It does not end at rest.")
            player.complete |= order.complete
        except InputError as error:
            player.give_up(Phase.FAILED, _refusal(error))

    def _jog(self, velocity: Array, terms: Terms) -> None:
        supervisor = self._supervisor
        busy = supervisor.player and supervisor.player.phase is not Phase.PAUSED
        if supervisor.command and not busy and not supervisor.pen.rising:
            with suppress(PlanarArmError):  # the planner has tried it too, and says what is wrong
                terms = self._checked(terms._replace(start=supervisor.command.arrays()[0]))
                supervisor.jog(terms.geometry.jog(supervisor.command, velocity, terms.limits))

    def _in_touch(self) -> bool:
        return self._clock() - self._seen < OUT_OF_TOUCH

    def _checked(self, terms: Terms) -> Terms:
        """Narrowed to the driver's own limits."""
        arm, command, given = self._supervisor.arm, self._supervisor.command, terms.limits
        assert command is not None
        check_names(arm, terms.joint_names, in_order=True)
        positive = [*terms.geometry.lengths, *given.velocity, *given.acceleration, terms.speed]
        times = terms.wait, terms.pen_delay
        as_array([*positive, *times, *terms.geometry.offsets, *terms.start], "Its terms")
        if min(positive) <= 0 or not 0 <= min(times) <= max(times) < 1e3 or terms.speed > 1:
            raise InputError("Its lengths, limits, times or speed are out of range.")
        if set(terms.geometry.signs) - {1, -1}:
            raise InputError("Its signs must be 1 or -1.")
        check_limits(arm, Trajectory([0.0], [terms.start]), command.arrays()[0])
        own = Limits.of(arm)
        limits = replace(
            given,
            lower=np.fmax(given.lower, own.lower),
            upper=np.fmin(given.upper, own.upper),
            velocity=np.minimum(given.velocity, arm.velocity_limits),
            efforts=own.efforts,  # no order carries these two
            coupling=own.coupling,
        )
        return terms._replace(limits=limits.checked())

    def _checked_piece(self, piece: Piece, before: State) -> Trajectory:
        trajectory = piece.trajectory()
        start = piece.positions[0], piece.velocities[0]
        if piece.times[0] or not np.allclose(start, before.arrays(), rtol=0, atol=1e-6):
            raise InputError("A piece does not start where the one before it ends.")
        check_limits(self._supervisor.arm, trajectory, start[0])
        return trajectory


def _refusal(error: InputError) -> str:
    return f"The driver refused the plan. {error} Give every node the same config."

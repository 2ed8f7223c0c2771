"""This package's driver as the controller. It owns the plan, so this only asks and listens."""

import math
import secrets
from collections.abc import Callable

from ..arrays import Array
from ..clock import CappedClock
from ..hardware.handover import OUT_OF_TOUCH, STARTED, Order, Phase, Progress, Report, Terms, Wish
from ..motion import State
from ..motion.pacing import braking_time
from ..motion.routes import Piece, Route
from .copies import Copies

LOOKAHEAD = 4.0  # s of a plan that the driver has in hand, beyond what it needs to brake
_REPEAT = 0.1  # s between orders that say nothing new
_QUIET = 2.0  # s without a report that is worth a word
_MOST_PIECES, _MOST_KNOTS = 12, 1000  # in an order, so that checking it does not hold the driver up

_SILENT = "Check its process, and the network."
_SUPPLANTED = "Another motion node took over. Run just one for each arm."


class OwnDriver:
    def __init__(
        self,
        send: Callable[[Order], None],
        clock: Callable[[], float],
        is_running: Callable[[], bool] = lambda: True,
        copies: Copies | None = None,
    ) -> None:
        self.progress = Progress()
        self._send = send
        self._awake = CappedClock(clock, longest_step=0.5)  # our own pauses are not its silence
        self._is_running = is_running
        self._copies = copies or Copies(lambda _: None, lambda: False)
        self._report: Report | None = None
        self._order: Order | None = None  # until the driver is known to have done with it
        self._heard = self._sent = -math.inf

    @property
    def present(self) -> bool:
        return self._is_running()

    @property
    def epoch(self) -> int | None:
        return self._report.epoch if self._report else None

    @property
    def refusal(self) -> str:
        if self._awake() - self._heard > OUT_OF_TOUCH:
            return f"Nothing has been heard from the driver. {_SILENT}"
        return self._latest.refusal

    @property
    def pen_delay(self) -> float | None:
        return self._latest.pen_delay

    @property
    def _latest(self) -> Report:
        assert self._report is not None  # until there is one, everything is refused
        return self._report

    def hear(self, report: Report) -> None:
        self._report = report
        self._heard = self._awake()

    def interruption_since(self, epoch: int | None) -> str:
        report = self._latest
        never = epoch is None and report.interruption == STARTED
        return "" if never or epoch == report.epoch else report.interruption

    def state(self) -> State:
        return self._latest.command

    def start(self, route: Route, terms: Terms, wish: Wish) -> None:
        report, plan = self._latest, 1 + secrets.randbits(62)
        self._order = Order(report.epoch, report.time, terms, plan, wish, revision=1)
        self._route, self._pieces = route, route.pieces()
        self._next_piece = next(self._pieces, None)
        self._handed_over = 0.0  # s of the route
        self._accepted = False
        self.progress = Progress()
        self._copies.start(route, terms, report.command, wish)
        self._top_up(self._order)
        self._repeat()

    def want(self, wish: Wish) -> None:
        if order := self._order:
            self._order = order._replace(wish=wish, revision=order.revision + 1)
            if not self.progress.phase.final:
                self.progress = self.progress._replace(phase=Phase.PENDING)
            self._copies.want(wish, self._latest.command)
            self._repeat()

    def jog(self, velocity: Array, terms: Terms) -> None:
        report = self._latest
        self._copies.show(terms.geometry.jog(report.command, velocity, terms.limits))
        order = self._order if self._order and self._order.epoch == report.epoch else None
        order = order or Order(report.epoch, report.time, terms)
        self._send(order._replace(seen=report.time, terms=terms, jog=velocity))

    def update(self) -> None:
        now = self._awake()
        if not (order := self._order):
            return
        progress, silence = self._progress_of(order), now - self._heard
        if not self.progress.phase.final:
            self.progress = progress
        if progress.phase.final:
            self._order = None
            return
        if silence > _QUIET and not self.progress.phase.final:
            self._note_silence(silence)
        self._copies.follow(self.progress)
        if self._top_up(self._order or order) or now - self._sent >= _REPEAT:
            self._repeat()

    def _progress_of(self, order: Order) -> Progress:
        report = self._latest
        if report.plan == order.plan:
            self._accepted = True
            current = report.revision == order.revision or report.progress.phase.final
            return report.progress if current else report.progress._replace(phase=Phase.PENDING)
        if report.epoch != order.epoch:
            return Progress(Phase.FAILED, report.refusal or report.interruption)
        if self._accepted:
            return Progress(Phase.FAILED, _SUPPLANTED)
        return Progress()

    def _note_silence(self, seconds: float) -> None:
        if seconds <= OUT_OF_TOUCH:
            self.progress = self.progress._replace(reason=f"Waiting for the driver. {_SILENT}")
            return
        # By now the driver has paused the plan by itself. It is told the rest if it comes back.
        reason = f"The driver has been silent for {OUT_OF_TOUCH:g} s, so the goal is given up."
        self.progress = Progress(Phase.FAILED, f"{reason} {_SILENT}")
        self.want(Wish.CANCEL)

    def _top_up(self, order: Order) -> bool:
        """Once the last pieces are acknowledged, put more in the order. True if there were any."""
        received = self._latest.pieces if self._latest.plan == order.plan else 0
        if received < order.first_piece + len(order.pieces):
            return False
        played = self._route.time_until(self.progress.leg, 0.0) + self.progress.elapsed
        enough = played + LOOKAHEAD + 2 * braking_time(order.terms.limits)
        pieces: list[Piece] = []
        knots = 0
        while (piece := self._next_piece) and self._handed_over < enough:
            if len(pieces) == _MOST_PIECES or (knots := knots + len(piece.times)) > _MOST_KNOTS:
                break
            pieces.append(piece)
            self._handed_over += piece.times[-1]
            self._next_piece = next(self._pieces, None)
        complete = self._next_piece is None
        self._order = order._replace(pieces=pieces, first_piece=received, complete=complete)
        return bool(pieces)

    def _repeat(self) -> None:
        if self._order:
            self._sent = self._awake()
            self._send(self._order._replace(seen=self._latest.time))

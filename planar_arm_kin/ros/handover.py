"""The handover between the motion node and our driver, as ROS messages.

Its two topics are named after `joint_trajectory`. So they follow a remapping of that, and a filter
that someone puts between the nodes is not bypassed: the driver then counts as another controller.
"""

import math
from array import array

import numpy as np
from rclpy.node import Node

from planar_arm_kin_interfaces.msg import PlanOrder, PlanPiece, PlanReport, PlanTerms

from ..arrays import Array, Pair, as_array
from ..errors import InputError
from ..hardware.handover import Order, Phase, Progress, Report, Terms, Wish
from ..motion import Limits, State
from ..motion.geometry import Geometry
from ..motion.routes import Piece

COPY = "planar_arm_kin/copy"
"""The frame_id of a trajectory that only shows what the driver has been handed."""
AWAITED = b"wait"
"""Begins the UUID of a goal that must not start until its sender has asked for the result."""


def topics(node: Node) -> tuple[str, str]:
    """Of the orders, and of the reports."""
    trajectories = node.resolve_topic_name("joint_trajectory")
    return f"{trajectories}/orders", f"{trajectories}/reports"


def order_message(order: Order) -> PlanOrder:
    return PlanOrder(
        epoch=order.epoch,
        seen=float(order.seen),
        plan=order.plan,
        terms=_terms_message(order.terms),
        wish=int(order.wish),
        revision=order.revision,
        pieces=[_piece_message(piece) for piece in order.pieces],
        first_piece=order.first_piece,
        complete=order.complete,
        jog=[] if order.jog is None else order.jog.tolist(),
    )


def read_order(message: PlanOrder) -> Order:
    if message.wish > max(Wish):
        raise InputError(f"An order's wish is {message.wish}, which means nothing.")
    return Order(
        epoch=message.epoch,
        seen=message.seen,
        plan=message.plan,
        terms=_read_terms(message.terms),
        wish=Wish(message.wish),
        revision=message.revision,
        pieces=[_read_piece(piece) for piece in message.pieces],
        first_piece=message.first_piece,
        complete=message.complete,
        jog=as_array(message.jog, "A jog", (2,)) if message.jog else None,
    )


def report_message(report: Report) -> PlanReport:
    progress = report.progress
    command, velocity = report.command.arrays()
    return PlanReport(
        epoch=report.epoch,
        interruption=report.interruption,
        time=report.time,
        refusal=report.refusal,
        command=command,
        velocity=velocity,
        pen_delay=math.nan if report.pen_delay is None else float(report.pen_delay),
        plan=report.plan,
        revision=report.revision,
        pieces=report.pieces,
        phase=int(progress.phase),
        reason=progress.reason,
        position=np.array(progress.position or (math.nan, math.nan), dtype=float),
        approach=float(progress.approach),
        leg=progress.leg,
        elapsed=float(progress.elapsed),
        pen=progress.pen,
        stray=progress.stray,
    )


def read_report(message: PlanReport) -> Report:
    return Report(
        epoch=message.epoch,
        interruption=message.interruption,
        time=message.time,
        refusal=message.refusal,
        command=State(message.command, message.velocity),
        pen_delay=None if math.isnan(message.pen_delay) else message.pen_delay,
        plan=message.plan,
        revision=message.revision,
        pieces=message.pieces,
        progress=Progress(
            phase=Phase(message.phase),
            reason=message.reason,
            position=None if math.isnan(message.position[0]) else _pair(message.position),
            approach=message.approach,
            leg=message.leg,
            elapsed=message.elapsed,
            pen=message.pen,
            stray=message.stray,
        ),
    )


def _terms_message(terms: Terms) -> PlanTerms:
    pairs = terms.geometry._asdict() | vars(terms.limits) | {"start": terms.start}
    del pairs["efforts"], pairs["coupling"]  # the driver takes them from its own arm
    return PlanTerms(
        joint_names=list(terms.joint_names),
        wait=float(terms.wait),
        speed=float(terms.speed),
        draws=terms.draws,
        pen_delay=float(terms.pen_delay),
        goal_tolerance=float(terms.goal_tolerance),
        stray_tolerance=float(terms.stray_tolerance),
        **{name: np.array(pair, dtype=float) for name, pair in pairs.items()},
    )


def _read_terms(message: PlanTerms) -> Terms:
    return Terms(
        joint_names=message.joint_names,
        geometry=Geometry(_pair(message.lengths), _pair(message.signs), _pair(message.offsets)),
        limits=Limits(message.lower, message.upper, message.velocity, message.acceleration),
        start=message.start,
        wait=message.wait,
        speed=message.speed,
        draws=message.draws,
        pen_delay=message.pen_delay,
        goal_tolerance=message.goal_tolerance,
        stray_tolerance=message.stray_tolerance,
    )


def _piece_message(piece: Piece) -> PlanPiece:
    times, positions, velocities = (array("d", values.tobytes()) for values in piece[1:])
    return PlanPiece(pen=piece.pen, times=times, positions=positions, velocities=velocities)


def _read_piece(message: PlanPiece) -> Piece:
    if not len(message.positions) == len(message.velocities) == 2 * len(message.times):
        raise InputError("A piece needs two positions and two velocities for each time.")
    knots = (np.reshape(values, (-1, 2)) for values in (message.positions, message.velocities))
    return Piece(message.pen, np.array(message.times), *knots)


def _pair(values: Array) -> Pair:
    return float(values[0]), float(values[1])

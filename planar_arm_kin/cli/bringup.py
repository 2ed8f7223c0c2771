"""The commands that get a user started: up, demo and files."""

import math
import os
import time
import webbrowser
from argparse import Namespace
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, format_point
from ..bringup.plans import NO_DRIVER, Plan, plan
from ..bringup.processes import Nodes, running
from ..errors import InputError, MotionError
from ..files import or_example, read_text, shipped
from ..hardware import BACKENDS
from ..hardware.backend import ROLES
from ..kinematics import Arm
from ..kinematics.dynamics import Dynamics
from ..motion import Limits, State, move_joints
from ..ros.namespaces import sandbox
from ..ros.runtime import catch_end_signals, require_ros
from .arguments import NAMESPACE, argument, arm_arguments, arm_options, command, load_arm
from .keys import has_keyboard, on_space
from .live import connect, coordinates
from .output import emit_ik

if TYPE_CHECKING:
    from ..live.client import Client

_DISCOVERY, _SLOW_DISCOVERY = 1.0, 15.0  # s in which a running node is usually, and surely, found
_LONG_TOUR = 15.0  # s of moving, after which the demo would seem to hang


@command(
    "start the nodes",
    argument(
        "--hardware",
        help=f"{', '.join(BACKENDS)}, module:Class or {NO_DRIVER}; default: the config's, else sim",
    ),
    argument("--port", help="the serial port"),
    argument("--config", metavar="FILE", help="a ROS parameter file"),
    argument("--view", action="store_true", help="serve the browser view"),
    argument("--view-host", default="127.0.0.1", help="default: this machine only"),
    argument("--view-port", default=8080, type=int, help="default: %(default)s, or the next free"),
    argument("--open", action="store_true", help="open the view in a browser"),
    argument(
        "--draw",
        metavar="FILE",
        type=or_example,
        help="have the view draw this file, in simulation",
    ),
    arm_arguments,
    NAMESPACE,
)
def up(args: Namespace) -> int:
    ending = catch_end_signals()
    require_ros()
    chosen = plan(
        **arm_options(args),
        hardware=args.hardware or "",
        port=args.port,
        config=args.config or "",
        namespace=args.namespace,
    )
    if args.view and not find_spec("viser"):
        raise InputError("The browser view needs viser: pip install '.[view]'")
    simulated = chosen.nodes[0].parameters.get("hardware") == "sim"
    if args.draw and not (args.view and simulated):
        raise InputError("--draw needs --view and the simulation. Otherwise, use planar-arm draw.")
    drawing = read_text(args.draw) if args.draw else ""
    with ExitStack() as stack:
        # Connected from the start, since finding a node takes a second or more.
        client = stack.enter_context(connect(chosen.namespace))
        client.wait(lambda: ending, _DISCOVERY)
        _refuse_double(client, chosen, expected=0)
        if ending:
            return 0
        nodes = stack.enter_context(running(chosen))
        watch_until = time.monotonic() + _SLOW_DISCOVERY

        def over() -> bool:
            if time.monotonic() < watch_until:
                _refuse_double(client, chosen, expected=1)
            return bool(ending) or nodes.exit_code() is not None

        if keyboard := has_keyboard():
            stack.enter_context(on_space(partial(_stop, client, nodes)))
        button = "The space bar, in this terminal," if keyboard else "planar-arm stop"
        names = ", ".join(node.name for node in chosen.nodes)
        print(f"Starting {names}. {button} stops the arm. Ctrl-C ends the nodes.", flush=True)
        if args.view and chosen.arm:
            from ..view.browser import BrowserView

            view = BrowserView(client, chosen.arm, args.view_host, args.view_port)
            print(f"The view is at {view.url}", flush=True)
            if args.open and {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & os.environ.keys():
                webbrowser.open(view.url)
            if args.draw:
                client.wait(lambda: over() or client.ready_to_move(), 60)
                view.draw(os.path.basename(args.draw), drawing.encode())
            view.run(until=over)
        if keyboard:  # whose answers must be heard
            client.wait(over, math.inf)
        while not over():
            time.sleep(0.05)
        return 0 if ending else nodes.exit_code() or 0


def _refuse_double(client: "Client", chosen: Plan, expected: int) -> None:
    found = client.neighbours()
    if names := [node.name for node in chosen.nodes if found.count(node.name) > expected]:
        raise InputError(
            f"Already running in namespace '/{chosen.namespace}': {', '.join(names)}. Use what is "
            "running, or end it, or start this arm with another --namespace."
        )


def _stop(client: "Client", nodes: Nodes) -> None:
    tell = partial(print, flush=True)
    has_driver = nodes.stop_arm() or client.send("stop", tell)
    if client.send("halt", (lambda _: None) if has_driver else tell) or has_driver:
        return tell("Stop sent.")
    tell("NOT STOPPED: no node has been found yet. Press it again, or cut the power.")


@command("a short tour in simulation", arm_arguments)
def demo(args: Namespace) -> int:
    ending = catch_end_signals()
    require_ros()
    options: dict[str, Any] = arm_options(args) | _stronger_motors(load_arm(args))
    chosen = plan(hardware="sim", publish_clock=True, **options)
    assert chosen.arm is not None
    target = _demo_target(chosen.arm)
    _say_if_slow(chosen.arm, target)
    print(
        f"Starting the driver (simulated), kinematics and motion nodes for\n  {chosen.arm}",
        flush=True,
    )
    with (
        sandbox("demo"),
        running(chosen, log_level="warn") as nodes,
        connect(patience=60) as client,
    ):

        def over() -> bool:
            return bool(ending) or nodes.exit_code() is not None

        client.expect(lambda: over() or client.ready_to_move(), "the nodes")
        if over():
            return 0 if ending else 2
        print(f"\nAsking solve_ik for {format_point(target)} m:")
        response = client.solve_ik(target)
        if code := emit_ik(args, response, response.joint_names, coordinates(response.nearest)):
            return code
        for elbow, branch in (("up", response.elbow_up), ("down", response.elbow_down)):
            if branch.valid:
                print(f"\nMoving there elbow-{elbow} ...", flush=True)
                result = client.move(target, elbow, speed=1.0, cancel=over, await_halt=False)
                if over():
                    return 0 if ending else 2
                if not result.success:
                    raise MotionError(result.message + client.driver_complaint())
                print(f"By the encoders, the tip is {result.error * 1e3:.2f} mm from the target.")
    print("\nDone. To drive it yourself: planar-arm up, then planar-arm move X Y")
    return 0


def _stronger_motors(arm: Arm) -> dict[str, float]:
    """Many files give an effort limit that is only a placeholder, and could not lift the arm."""
    torques = {}
    loads = Dynamics(arm).holding_torque()
    for role, joint, load in zip(ROLES, arm.chain.joints, loads, strict=True):
        if joint.effort < 1.5 * load:
            torques[f"{role}.max_torque"] = 3 * load
            print(
                f"Gravity asks up to {load:.3g} N m of '{joint.name}', whose effort limit is "
                f"{joint.effort:.3g}. This demo allows it {3 * load:.3g}."
            )
    return torques


def _say_if_slow(arm: Arm, target: Array) -> None:
    """A placeholder for a limit can make the moves take minutes."""
    limits = Limits.of(arm)
    start = np.clip(0.0, *arm.limits.T)
    stops = [start, *(b.position for b in arm.ik(target, start).branches.values() if b.valid)]
    seconds = sum(move_joints(State(a), b, limits).duration for a, b in pairwise(stops))
    if seconds < _LONG_TOUR:
        return
    cruises = np.abs(np.diff(stops, axis=0)).sum(axis=0) / limits.velocity
    slowest = int(cruises.argmax())
    cause = "the effort limits are small for links this heavy"
    if cruises[slowest] > seconds / 2:
        name, velocity = arm.joint_names[slowest], limits.velocity[slowest]
        cause = f"the velocity limit of '{name}' is only {velocity:g} rad/s"
    print(
        f"The moves will take about {seconds:.0f} s, since {cause}. If that is a placeholder, "
        "correct it in the URDF. Ctrl-C ends the demo."
    )


def _demo_target(arm: Arm) -> Array:
    """A point well away from the start but quick to reach, with both elbows if it can be."""
    start = np.clip(0.0, *arm.limits.T)
    turns = list(product((0.2, -0.2, 0.6, -0.6, 1.2, -1.2), (0.9, -0.9, 0.4, -0.4, 2.0, -2.0)))
    lower, upper = arm.limits.T
    margin = np.minimum(0.05, (upper - lower) / 10)
    tips = arm.position(np.clip(start + turns, lower + margin, upper - margin))
    distances = np.linalg.norm(tips - arm.position(start), axis=-1)
    away = distances >= min(distances.max() / 2, arm.plane.reach[1] / 5)
    solved = arm.ik_batch(tips)
    bent = np.abs(np.sin(arm.plane.bend(solved.angles[0, 1]))) > 0.2
    score = 4 * away + 2 * bent + (solved.valid.sum(axis=0) == 2)
    return tips[int(score.argmax())]


@command("print the folder of the installed configs, examples and firmware")
def files(_: Namespace) -> int:
    print(shipped("package.xml").parent)
    return 0

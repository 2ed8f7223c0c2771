"""From wired to working: scan and zero, and what tune and sweep share."""

import sys
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from serial.tools import list_ports

from ..bringup.plans import plan
from ..config import EVERY_NODE, read_config
from ..config_writer import edited
from ..errors import HardwareError
from ..files import write_atomically
from ..hardware.backend import ROLES, DriverSettings
from ..hardware.backends import borrowed_from_example
from ..hardware.board import protocol
from ..hardware.scanning import probe
from ..hardware.servos import Servos, ServoSettings
from ..kinematics import Arm
from ..ros.parameters import MotionSettings
from ..settings import Value
from .arguments import JSON, NAMESPACE, argument, arm_arguments, arm_options, command
from .output import emit, numbers, warn
from .prompts import FORCE, claim, confirm

S = TypeVar("S", bound=DriverSettings)

FILES = (
    argument("--config", metavar="IN", required=True, help="the config to start from"),
    argument("-o", "--output", metavar="OUT", required=True, help="the config to write"),
    argument("--port", help="default: the config's"),
    FORCE,
    arm_arguments,
    NAMESPACE,
)


@command(
    "list serial ports, and what answers on them",
    argument("--port", action="append", default=[], help="probe this one; may be repeated"),
    argument("--yes", action="store_true", help="probe every port without asking"),
    JSON,
)
def scan(args: Namespace) -> int:
    listed = {port.device: port.description for port in list_ports.comports()}
    data: dict[str, object] = {}
    rows = []
    for port in args.port or sorted(listed):
        about = listed.get(port, "")
        question = f"Probe {port} ({about})? That may reset a board, which drops a held arm."
        found = None
        if args.port or args.yes or (sys.stdin.isatty() and not args.json and confirm(question)):
            try:
                found = probe(port)
                lines = [_describe(device) for device in found] or [_silence()]
            except HardwareError as error:
                if args.port:
                    raise
                lines = [str(error)]
        else:
            lines = [f"Not probed. To do that: planar-arm scan --port {port}"]
        data[port] = {"description": about, "found": found}
        rows.append((port, "\n".join(filter(None, [about, *lines]))))
    emit(args, data, rows or [("ports", "None found. Check the cable, or name one with --port.")])
    return 0


def _describe(device: dict[str, str | int]) -> str:
    if device["kind"] == "servo":
        return "Servo {id}: {model}, at {baud} baud".format(**device)
    if device["kind"] == "grbl":
        old = str(device["firmware"]).startswith("grbl 0")
        use = "flash grbl 1.1" if old else "start from config/grbl.yaml"
        return "{firmware}, at {baud} baud; {use}".format(**device, use=use)
    if device["kind"] == "hobby_servo":
        return "The planar_arm firmware for hobby servos; start from config/hobby_servo.yaml"
    newer = "" if device["protocol"] == protocol.NEWEST else "; flash firmware/planar_arm again"
    return f"The planar_arm firmware, protocol {device['protocol']}{newer}"


def _silence() -> str:
    unasked = "" if find_spec("dynamixel_sdk") else " Servos were not asked: install dynamixel-sdk."
    return f"Nothing answers. Is the firmware flashed, or the servos' power on?{unasked}"


@command("take the servos' present pose as zero", *FILES)
def zero(args: Namespace) -> int:
    arm, config, _ = load_config(args, "dynamixel", ServoSettings)
    output = claim(args.output, args.force)
    servos = Servos(arm, config)
    servos.open()
    try:
        counts, warnings = servos.present_zeros()
    finally:
        servos.close(hold=True)
    save_config(
        args, output, {f"{role}.zero": n for role, n in zip(ROLES, counts, strict=True)}, {}
    )
    print(f"Wrote {output}, with the zeros at ticks {counts[0]} and {counts[1]}.")
    for warning in warnings:
        warn(warning)
    return 0


def load_config(args: Namespace, hardware: str, kind: type[S]) -> tuple[Arm, S, MotionSettings]:
    """The arm, and the driver's and the motion node's settings, as `up` would have them."""
    given = {name: getattr(args, name) for name in ("config", "port", "namespace")}
    chosen = plan(hardware=hardware, **arm_options(args), **given)
    assert chosen.arm is not None
    motion = chosen.settings_of("motion", MotionSettings)
    return chosen.arm, chosen.settings_of("driver", kind), motion


def save_config(
    args: Namespace, output: Path, driver: dict[str, Value], motion: dict[str, Value]
) -> None:
    sections = read_config(args.config, args.namespace)
    given = sections[EVERY_NODE] | sections["driver"]
    hardware = {"tune": "serial", "zero": "dynamixel", "sweep": "hobby_servo"}[args.command]
    # The example's settings stand in only while no joint has its own, so write them out.
    driver = borrowed_from_example({"hardware": hardware} | given) | driver
    driver |= {"port": args.port} if args.port else {}
    driver |= {} if "hardware" in given else {"hardware": hardware}
    text = edited(args.config, {"driver": driver, "motion": motion}, args.namespace)
    write_atomically(output, text.encode())


def forwards(arm: Arm, index: int) -> str:
    """Which way a joint's angle rises, in words."""
    way = "anticlockwise" if arm.plane.signs[index] > 0 else "clockwise"
    normal = arm.plane.T_base_plane[:3, 2]
    side = "above" if normal[2] > 0.7 else f"the side {numbers(normal)} of {arm.base_link}"
    return f"{way}, seen from {side}"

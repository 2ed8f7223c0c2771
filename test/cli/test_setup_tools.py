"""scan, tune and zero, on the emulators and in their time."""

import json
import math
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin.cli.main import main
from planar_arm_kin.config import read_config
from planar_arm_kin.files import shipped
from support import require
from support.avr import Uno
from support.bench import Bench
from support.cable import Cable
from support.hobby_rig import HobbyUno
from support.servo_emulator import ServoChain

TIMED = ["hardware.board.session", "hardware.scanning", "hardware.servos.backend"]


@pytest.fixture
def wire(tmp_path, monkeypatch, cleanup):
    monkeypatch.chdir(tmp_path)

    def wire(device):
        cable = cleanup.enter_context(Cable(device, tmp_path))
        for module in TIMED:
            monkeypatch.setattr(f"planar_arm_kin.{module}.time", cable)
        if isinstance(device, ServoChain):
            monkeypatch.setattr(require("dynamixel_sdk").port_handler, "time", cable)
        return cable

    return wire


@pytest.fixture
def tune(wire, tmp_path, monkeypatch, capsys):
    """Runs tune, with a user who does as asked. Returns the code, output and furthest travel."""

    def tune(uno, *options, gear_ratio=50.0, interrupt_at=math.inf):
        cable, travel, start = wire(uno), [0.0], [0.0, 0.0]
        text = (
            shipped("config/serial.yaml").read_text().replace("ratio: 50.0", f"ratio: {gear_ratio}")
        )
        (tmp_path / "in.yaml").write_text(text)

        def user(question):
            for role, motor in zip(("shoulder", "elbow"), uno.motors, strict=True):
                if f"Turn the {role}" in question:
                    motor.spin = math.pi / 2 / 0.25
                    cable.sleep(0.25)
                    motor.spin = motor.speed = motor.link_speed = 0
                    motor.link = motor.angle
            for motor in uno.motors:  # and steadies the arm
                motor.speed = motor.link_speed = 0
            start[:], travel[:] = uno.angles, [0.0]
            return "y"

        def watch(data):
            travel.append(np.abs(np.subtract(uno.angles, start)).max())
            if uno.driven and uno.time > interrupt_at and not interrupted:
                interrupted.append(True)
                raise KeyboardInterrupt
            return data

        interrupted, cable.to_host = [], watch
        monkeypatch.setattr("builtins.input", user)
        code = main(
            ["tune", "--config", "in.yaml", "-o", "out.yaml", "--port", cable.port, *options]
        )
        cable.to_host = lambda data: data
        return code, "".join(capsys.readouterr()), max(travel), cable

    return tune


@pytest.mark.parametrize("payload", [0, 0.1])
@pytest.mark.parametrize("gearing", [19, 50, 131])
def test_with_every_sign_wrong_tune_alone_leads_to_good_moves(
    firmware, tune, gearing, payload, tmp_path
):
    uno = Uno(firmware, gearing)
    uno.rig.payload, uno.resets_on_open = payload, False
    for motor in uno.motors:  # the count falls as the angle rises, and as the motor drives forwards
        motor.encoder_sign = -1
    code, output, travel, cable = tune(uno, gear_ratio=gearing)
    assert code == 0 and travel < math.radians(30), output
    assert (tmp_path / "out_step.png").read_bytes().startswith(b"\x89PNG")
    assert "# encoder turns per joint turn" in (tmp_path / "out.yaml").read_text()

    config = read_config("out.yaml")
    del config["driver"]["hardware"]
    bench = Bench("serial", cable, **config["driver"]).ready()
    start = np.array(uno.angles)
    for before, goal in [((0, 0), (0.4, -0.5)), ((0.4, -0.5), (0.15, -0.25))]:
        bench.readings = bench.readings[-1:]
        bench.run(bench.move(goal, 0.5, config["motion"]["acceleration"]) + 1.0)
        seen = np.array([reading.position for reading in bench.readings])
        overshoot = ((seen - goal) / np.subtract(goal, before)).max()
        print(
            f"{gearing}:1, {payload} kg: travel {math.degrees(travel):.0f}, over by {overshoot:.1%}"
        )
        assert overshoot < 0.05
        assert_allclose(seen[-1], goal, rtol=0, atol=2 * uno.tick)
    assert_allclose(uno.angles - start, goal, atol=0.02)


@pytest.mark.parametrize(
    ("gearing", "field", "value", "options", "why"),
    [
        (50, "unplugged", 3, [], "elbow did not count: its encoder is dead"),
        (50, "motor_sign", 0, [], "elbow turned by at most 0 ticks, under pulses of up to 0.6"),
        (
            19,
            "unplugged",
            3,
            ["--yes"],
            "If you saw it turn, its encoder is not counting",
        ),
        (50, "unplugged", 1, ["--yes"], "If you saw it turn, its encoder is not counting"),
        (50, "tick", math.tau / 64 / 19, [], r"'elbow.gear_ratio' is about 19"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(
    firmware, tune, gearing, field, value, options, why
):
    uno = Uno(firmware, gearing)
    setattr(uno.motors[1], field, value)
    code, output, travel, _ = tune(uno, *options, gear_ratio=gearing)
    assert code == 2 and why in output and travel < math.radians(30)
    assert sorted(os.listdir()) == ["in.yaml", "port"]


def test_ctrl_c_leaves_the_motors_off(firmware, tune):
    uno = Uno(firmware)
    code, _, _, cable = tune(uno, "--yes", interrupt_at=1.5)
    cable.sleep(0.02)
    assert code == 130 and not uno.driven and not os.path.exists("out.yaml")


def test_nothing_moves_without_consent_or_if_the_output_exists(wire, firmware, monkeypatch, capsys):
    cable = wire(Uno(firmware))
    line = f"tune --config {shipped('config/serial.yaml')} --port {cable.port} -o".split()
    monkeypatch.setattr("builtins.input", lambda _: "")
    assert main([*line, "out.yaml"]) == 1
    assert main([*line, "port", "--yes"]) == 2 and "--force" in capsys.readouterr().err
    assert cable.device.time == 0


@pytest.mark.parametrize(("release", "version"), [(None, 3), ("9c5a8f5", 1), ("f3b3db6", 2)])
def test_scan_finds_the_firmware(wire, firmware, capsys, release, version):
    cable = wire(uno := Uno(firmware, release=release))
    assert main(["scan", "--port", cable.port]) == 0
    assert f"protocol {version}" in capsys.readouterr().out and uno.angles == [0, 0]


def test_scan_finds_servos_and_probes_only_when_told(wire, capsys, monkeypatch):
    cable = wire(chain := ServoChain())
    chain.baud, chain.servos[2].table[0] = 1_000_000, 1060
    listed = type("Port", (), {"device": cable.port, "description": "U2D2"})
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [listed])
    monkeypatch.setattr("planar_arm_kin.hardware.scanning.BAUDS", (57_600, 1_000_000))
    assert main(["scan"]) == 0 and "Not probed" in capsys.readouterr().out and chain.time == 0
    assert main(["scan", "--yes", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)[cable.port]["found"]
    assert [(s["id"], s["model"], s["baud"]) for s in found] == [
        (1, "XM430-W350", 1_000_000),
        (2, "XL430-W250", 1_000_000),
    ]
    assert not any(servo.torque for servo in chain.motors)


@pytest.mark.parametrize(
    "text",
    [
        shipped("config/dynamixel.yaml").read_text(),
        "# mine\ndriver:\n  ros__parameters: {hardware: dynamixel}\n"
        "/amcl:\n  ros__parameters: {a: 1}\n",
        "/**:\n  ros__parameters:\n    port: x  # mine\n    shoulder.id: 1\n    shoulder.zero: 5\n"
        "    elbow: {id: 2, zero: 6}\n",
    ],
    ids=["example", "bare", "dotted"],
)
def test_zero_keeps_the_users_keys_and_comments(wire, tmp_path, capsys, text):
    cable = wire(chain := ServoChain())
    chain.servos[1].position, chain.servos[2].position = 2000, 500
    (tmp_path / "a.yaml").write_text(text, encoding="utf-16")
    line = ["zero", "--config", "a.yaml", "-o", "a.yaml", "--port", cable.port]
    assert main(line) == 2 and main([*line, "--force"]) == 0
    assert "refit the horn and correct 'elbow.zero'" in capsys.readouterr().err
    sections = read_config("a.yaml")
    values = sections["**"] | sections["driver"]
    assert (values["shoulder.zero"], values["elbow.zero"], values["elbow.id"]) == (2000, 500, 2)
    written = (tmp_path / "a.yaml").read_text()
    kept = [line.partition("#")[2] for line in text.splitlines()] + ["amcl"] * ("amcl" in text)
    assert all(comment in written for comment in kept)


def test_scan_tells_the_sketch_for_hobby_servos_from_that_for_motors(firmware, wire, capsys):
    assert main(["scan", "--port", wire(HobbyUno(firmware)).port]) == 0
    assert "config/hobby_servo.yaml" in capsys.readouterr().out

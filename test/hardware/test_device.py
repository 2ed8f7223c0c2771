"""A user's `Device`, with every way in which one can go wrong."""

import math
import sys
import threading
import time

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import HardwareError, InputError
from planar_arm_kin.bringup.plans import plan
from planar_arm_kin.hardware import Device, Mode
from support.bench import Bench


class Bare(Device):
    def write(self, angles, rates):
        Full.angles = angles


class Full(Bare):
    """The class holds the state, since each connection makes a new instance."""

    def _note(self, name):
        self.calls.append(name)
        self.threads.add(threading.get_ident())
        return self.mischief.get(name, lambda: self.angles)()

    def open(self, port):
        self._note("open")

    def write(self, angles, rates):
        self._note("write")
        super().write(angles, rates)

    def read(self):
        return self._note("read")

    def release(self):
        self._note("release")

    def pen(self, down):
        self._note(f"pen {down}")

    def close(self):
        self._note("close")


@pytest.fixture
def connect(cleanup):
    Full.angles, Full.calls, Full.threads, Full.mischief = (0.0, 0.0), [], set(), {}

    def connect(kind="Full", **changes):
        bench = Bench(f"{__name__}:{kind}", **{"timeout": 2.0} | changes)
        cleanup.callback(bench.supervisor.close)
        return bench

    return connect


def recovers(bench):
    Full.mischief.clear()
    assert bench.until(lambda: bench.supervisor.reading, 20)
    assert bench.supervisor.mode is Mode.FAULT
    bench.ready().run(bench.move((0.2, 0.1)) + 0.1)
    assert_allclose(Full.angles, (0.2, 0.1))


def test_write_alone_is_enough_and_the_user_is_told_of_the_jump(connect):
    bench = connect("Bare", shoulder__start=0.5, elbow__start=-1.0, elbow__coupling=1.0)
    assert "straight to (0.5, -0.5) rad" in bench.supervisor.summary and Full.angles == (0, 0)
    bench.ready().run(bench.move((0.3, 0.4)) + 0.1)
    assert_allclose([Full.angles, bench.readings[-1].position], [(0.3, 0.7), (0.3, 0.4)])
    assert not bench.backend.measures and bench.backend.pen_delay is None
    assert "no release()" in bench.backend.warnings[0]


def test_one_thread_makes_every_call_and_none_writes_before_enable(connect):
    bench = connect()
    bench.run(0.2)
    assert set(Full.calls) == {"open", "pen False", "read"}
    bench.ready().run(0.1)
    bench.supervisor.close()
    assert Full.calls[-4:] == ["write", "pen False", "release", "close"] and len(Full.threads) == 1


@pytest.mark.parametrize("method", ["read", "write", "pen True"])
@pytest.mark.parametrize(
    ("mischief", "why"), [(lambda: 1 / 0, "ZeroDivisionError"), (sys.exit, "SystemExit")]
)
def test_a_device_that_raises_is_a_fault_with_its_line(connect, method, mischief, why):
    bench = connect(on_fault="release").ready()
    Full.mischief[method] = mischief
    bench.supervisor.lower_pen(True)
    fault = bench.fault()
    assert f"Full.{method.split()[0]} raised {why}" in fault and "(test_device.py, line" in fault
    assert Full.calls[-1] == "close" and "release" in Full.calls[-4:]
    recovers(bench)


@pytest.mark.parametrize(
    "given", [(math.nan, 0), (0, math.inf), (1, 2, 3), "12", 0.5, {"a": 1, "b": 2}, None], ids=repr
)
def test_a_reading_that_is_no_pair_of_angles_is_a_fault(connect, given):
    bench = connect().ready()
    Full.mischief["read"] = lambda: given
    assert "Full.read return" in bench.fault()
    assert all(math.isfinite(sum(reading.position)) for reading in bench.readings)
    recovers(bench)


def test_degrees_are_refused_before_anything_moves(connect):
    Full.angles = 45.0, 0.0
    with pytest.raises(HardwareError, match="must return radians"):
        connect().ready()
    assert "write" not in Full.calls


@pytest.mark.parametrize("method", ["read", "write", "release"])
def test_a_call_that_blocks_is_a_fault_and_a_stop_still_answers(connect, cleanup, method):
    bench, freed = connect(on_stop="release", timeout=1.0).ready(), threading.Event()
    cleanup.callback(freed.set)
    Full.mischief[method] = freed.wait
    bench.supervisor.stop() if method == "release" else None
    assert f"Full.{method} did not return within 1 s" in bench.fault()
    bench.supervisor.stop()
    assert bench.until(lambda: "Restart the driver" in bench.supervisor.link_problem)
    assert Full.calls.count("open") == 1 and "close" in Full.calls
    freed.set()
    bench.each_cycle = lambda: time.sleep(0.005)
    recovers(bench)


def test_an_opening_that_never_ends_does_not_hold_up_the_driver(connect, cleanup):
    bench, freed = connect(rate=500.0).ready(), threading.Event()
    cleanup.callback(freed.set)
    bench.backend.patience = 1.0
    Full.mischief = {"read": lambda: 1 / 0, "open": freed.wait}
    assert bench.until(lambda: "Full.open has not returned" in bench.supervisor.link_problem)


@pytest.mark.parametrize(
    ("hardware", "code", "why"),
    [
        ("absent:Arm", "", "no absent.py in"),
        ("mine.py:Arm", "", "no folder or .py"),
        ("mine:", "", "as my_module:MyArm"),
        ("mine:Arm", "import nothing_of_the_kind", r"ModuleNotFoundError.*\(mine.py, line 2\)"),
        ("mine:Arm", "class Arm(Device)", r"SyntaxError.*mine.py, line 2"),
        ("mine:Arm", "class Arm: pass", "derived from"),
        ("mine:Arm", "class Arm(Device): pass", "needs the method write"),
        ("mine:Myarm", "class MyArm(Device): pass", "Did you mean 'MyArm'"),
    ],
)
def test_a_class_that_cannot_be_loaded_says_why(hardware, code, why, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(f"from planar_arm_kin.hardware import Device\n{code}\n")
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    with pytest.raises(InputError, match=why):
        Bench(hardware, folder=str(tmp_path))


def test_the_module_is_sought_beside_the_config_and_only_the_driver_runs_it(tmp_path):
    (config := tmp_path / "a.yaml").write_text("driver: {ros__parameters: {hardware: 'Mine:Arm'}}")
    (tmp_path / "Mine.py").write_text("raise SystemExit")
    driver = plan(config=str(config)).nodes[0].parameters
    assert (driver["hardware"], driver["folder"]) == ("Mine:Arm", str(tmp_path))

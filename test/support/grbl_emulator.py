"""A board that runs grbl 1.1, written from its documentation. A device for `Cable`.

Its timing and its answers were compared with grbl 1.1h in simavr, and its grblHAL dialect with that
project's simulator. The FluidNC dialect follows that project's source, and nothing that ran.
"""

import math
import re
from collections import deque
from dataclasses import dataclass

STEPS_PER_DEGREE = 3200 * 4 / 360  # of the example config's motors
FACTORY = {1: 25, 10: 1, 11: 0.01, 13: 0, 20: 0, 21: 0, 22: 0, 27: 1.0, 32: 0}
FACTORY |= {n + axis: v for n, v in ((100, 250.0), (110, 500.0), (120, 10.0)) for axis in range(3)}
FACTORY |= {130: 200.0, 131: 200.0, 132: 200.0}
# These suit the example config, even with an elbow motor that turns twice as fast.
SUITED = FACTORY | {1: 255, 100: 35.556, 101: 35.556, 110: 12000.0, 111: 12000.0, 112: 3000.0}
SUITED |= {120: 1800.0, 121: 1800.0, 122: 500.0}
BANNERS = {
    "grbl": "Grbl 1.1h ['$' for help]",
    "grblHAL": "GrblHAL 1.1f ['$' or '$HELP' for help]",
    "FluidNC": "Grbl 4.0 [FluidNC v4.0.1 (esp32-wifi) '$' for help]",
    "old": "Grbl 0.9j ['$' for help]",
}
_BUILDS = {
    "grbl": ["[VER:1.1h.20190830:]", "[OPT:V,15,128]"],
    "old": ["[0.9j.20160726:]"],
    "grblHAL": ["[VER:1.1f.20260817:]", "[OPT:VNMSL,100,1024,3,0]", "[FIRMWARE:grblHAL]"],
    "FluidNC": ["[VER:4.0 FluidNC v4.0.1 (esp32-wifi) :]", "[OPT:PHS]"],
}
_RX_BYTES, _BLOCKS = 128, 15
_PREPARED = 0.05  # s of steps that are worked out ahead, which no later line or hold can change
_CODES = {"G": {0, 1, 4, 20, 21, 53, 90, 91, 93, 94}, "M": {3, 4, 5, 8, 9}}


@dataclass
class _Block:
    start: list
    end: list  # in steps
    length: float  # and from here on, in the board's units and seconds
    unit: list
    speed: float
    acceleration: float
    entry: float  # the most that the corner before it allows
    done: float = 0.0


class GrblBoard:
    """`settings` are those that differ from `SUITED`. The pen is a servo, or Z if that has moved.

    `steps_per_degree` is the physical truth, and negative for a motor that turns the other way.
    """

    longest_step = 40  # ms that pass at once, however long the driver was held up
    baud = 115200

    def __init__(self, settings=(), dialect="grbl", steps_per_degree=(STEPS_PER_DEGREE,) * 2):
        self.settings = SUITED | ({62: 1} if dialect == "grblHAL" else {}) | dict(settings)
        self.dialect, self.steps_per_degree = dialect, steps_per_degree
        self.resets_on_open = dialect == "grbl"
        self.angles, self.time = [0.0, 0.0], 0.0
        self.switches = None  # the motors' angles at their switches, which lie up each axis
        self.offset, self.startup, self.door = [0.0] * 3, "", False
        self.lines = []  # all that it was ever sent
        self.servo, self.pulses, self.z = 0.0, False, 0  # the last S that it got; true Z in steps
        self._z_moved, self._out = False, []
        self.reset()

    @property
    def pen_down(self):
        """Z at or below its start, or a servo last sent beyond S500. With no pulses, one stays."""
        return self.z <= 0 if self._z_moved else self.servo > 500

    def push(self, angles):
        """Turn the arm by hand, as far as that can be done."""
        if not self.driven:
            self.angles = list(angles)

    def reset(self, bootloader_ms=0):
        """As by the reset pin, or a dip in the supply."""
        self._steps, self._booted, self._deaf = [0, 0, 0], self.time + bootloader_ms / 1000, True
        self.state = "Alarm" if self.settings[22] & 1 else "Idle"
        self.driven = self.pulses = False
        self._clear()
        self._job = self._boot()

    def on_dtr(self):
        if self.resets_on_open:
            self.reset(bootloader_ms=1000)

    def press_hold(self):
        if self.state in ("Idle", "Run"):
            self.state = "Hold:1" if self.state == "Run" else "Hold:0"

    def press_start(self):
        if self.state in ("Hold:0", "Door:0"):
            self.state = "Idle"

    def hit_limit(self):
        if self.settings[21]:
            self._halt()
            self._job = self._critical(1)

    def exchange(self, data, ms):
        for byte in b"" if self._deaf else data:
            self._receive(byte)
        for _ in range(round(ms / 2.5) or 1):
            self._tick(ms / 1000 / (round(ms / 2.5) or 1))
        out, self._out = self._out, []
        return "".join(f"{line}\r\n" for line in out).encode()

    def _receive(self, byte):
        if byte == ord("?"):
            self._asked = True
        elif byte == ord("!"):
            self.press_hold()
        elif byte == ord("~"):
            self.press_start()
        elif byte == 0x18:
            self._job, self._rx = self._soft_reset(), bytearray()
        elif byte < 0x80 and len(self._rx) < _RX_BYTES:
            self._rx.append(byte)

    def _tick(self, dt):
        self.time += dt
        if self.door and self.state in ("Idle", "Run", "Hold:0", "Hold:1", "Door:0"):
            self.state = "Door:2" if self.state in ("Run", "Hold:1") else "Door:1"
        elif self.state == "Door:1" and not self.door:
            self.state = "Door:0"
        self._mute = False
        while self._job or (b"\n" in self._rx and self.state in ("Idle", "Run", "Alarm")):
            if not self._job:
                line, _, self._rx = self._rx.partition(b"\n")
                self.lines.append(line.decode())
                self._job = self._answer(line.decode())
            job = self._job
            if next(job, "done") != "done":
                break
            self._job = None if self._job is job else self._job
        self._step(dt)
        if self._asked and not self._mute:
            self._asked = False
            self._out.append(self._report())

    def _report(self):
        machine = self.settings[10] & 1
        at = [a - b * (not machine) for a, b in zip(self._units(), self.offset, strict=True)]
        words = [f"{v / 25.4:.4f}" if self.settings[13] else f"{v:.3f}" for v in at]
        return f"<{self.state}|{'WM'[machine]}Pos:{','.join(words)}|FS:{self._speed * 60:.0f},0>"

    def _units(self, steps=None):
        return [n / self.settings[100 + axis] for axis, n in enumerate(steps or self._steps)]

    # Whatever takes time is a generator, which holds up the lines behind it.

    def _pause(self, seconds, mute=False):
        end = self.time + seconds
        while self.time < end:
            self._mute = mute
            yield

    def _sync(self):
        while self._blocks or self._prepared or self.state.startswith(("Hold", "Door")):
            yield

    def _let_go(self):
        yield from self._pause(self.settings[1] / 1000 * (self.dialect == "grbl"), mute=True)
        self.driven = False

    def _boot(self):
        yield from self._pause(self._booted - self.time, mute=True)
        self._deaf = False
        yield from self._restart()

    def _soft_reset(self):
        self.pulses = False
        if self.state in ("Run", "Hold:1", "Door:2", "Home"):
            code = 6 if self.state == "Home" else 3
            self._halt()
            yield from self._let_go()
            yield from self._alarm(code)
        elif self.state == "Sleep" and self.dialect == "FluidNC":
            yield from self._alarm(3)
        yield from self._restart()

    def _restart(self):
        if self.state == "Sleep" or self.settings[1] != 255:
            yield from self._let_go()
        else:
            self.driven = True
        self._clear()
        self._out += ["", BANNERS[self.dialect]]
        self.state = "Alarm" if self.state in ("Alarm", "Sleep") else "Idle"
        if self.state == "Alarm":
            self._out.append("[MSG:'$H'|'$X' to unlock]")
        elif self.startup:
            yield from self._gcode(self.startup)
            self._out.append(f">{self.startup}:ok")

    def _clear(self):
        self._rx, self._asked, self._feed, self._power = bytearray(), False, 0.0, 0.0
        self._modes, self._spindle = {"motion": 0, "unit": 21, "distance": 90, "feed": 94}, 5
        self._halt()

    def _halt(self):
        self._blocks, self._prepared, self._speed = deque(), deque(), 0.0
        self._planned = list(self._steps)

    def _alarm(self, code):
        self.state, self.pulses = "Alarm", False
        self._out.append(f"ALARM:{code}")
        self._deaf = code in (1, 2)  # so a reset that comes at once is lost
        yield from self._pause(0.5 * (self.dialect == "grbl"), mute=True)
        self._deaf = False

    def _critical(self, code):
        if code == 1:
            yield from self._let_go()
        yield from self._alarm(code)
        self._out.append("[MSG:Reset to continue]")
        yield from self._pause(math.inf, mute=self.dialect == "grbl")

    def _answer(self, line):
        text = line.replace(" ", "").replace("\r", "")
        if text.startswith("$"):
            error = yield from self._system(text)
        else:
            error = 9 if self.state == "Alarm" else (yield from self._gcode(text.upper()))
        self._out.append(f"error:{error}" if error else "ok")
        if text == "$SLP" and not error:
            self._out.append("[MSG:Sleeping]")
            self.state, self.pulses = "Sleep", False
            yield from self._let_go()
        elif text == "$H" and self.state == "Alarm" and not error:
            yield from self._restart()

    def _system(self, text):
        fluid = self.dialect == "FluidNC"
        if text == "$X":
            self.state = "Idle" if self.state == "Alarm" else self.state
        elif self.state == "Run":
            return 8
        elif text == "$$":
            listed = {n: v for n, v in self.settings.items() if not (fluid and n in (1, 11, 27))}
            self._out += [f"${n}={v:.{3 * isinstance(v, float)}f}" for n, v in listed.items()]
        elif text == "$I":
            self._out += _BUILDS[self.dialect]
        elif text == "$N" and not fluid:
            self._out += [f"$N0={self.startup}", "$N1="]
        elif text == "$/stepping/idle_ms" and fluid:
            self._out.append(f"{text}={self.settings[1]}")
        elif text == "$H":
            return (yield from self._home()) if self.settings[22] & 1 else 5
        elif match := re.fullmatch(r"\$(\d+)=([\d.]+)", text):
            self.settings[int(match[1])] = type(self.settings[int(match[1])])(match[2])
        elif text != "$SLP" or self.settings.get(62) == 0:
            return 3

    def _home(self):
        self.state, self.driven = "Home", True
        yield from self._pause(2.0, mute=self.dialect == "grbl")
        if not self.switches:
            return (yield from self._alarm(9))
        back = [-round(self.settings[27] * self.settings[100 + axis]) for axis in range(2)]
        self._steps[:2], self.angles = (0, 0), list(self.switches)
        self._move_to([*back, self._steps[2]])
        self._halt()
        self.state = "Idle"

    def _gcode(self, text):
        words = re.findall(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))", text)
        if "".join(a + b for a, b in words) != text:
            return 2
        codes = {kind: [float(v) for k, v in words if k == kind] for kind in "GM"}
        values = {k: float(v) for k, v in words if k not in "GM"}
        if any(set(codes[k]) - _CODES[k] for k in "GM") or set(values) - set("XYZFSP"):
            return 20
        if len(values) + len(codes["G"]) + len(codes["M"]) < len(words):
            return 25
        modes = dict(self._modes)
        groups = {"motion": (0, 1), "unit": (20, 21), "distance": (90, 91), "feed": (93, 94)}
        modes |= {name: g for name, group in groups.items() for g in codes["G"] if g in group}
        kept = self._feed if modes["feed"] == self._modes["feed"] == 94 else 0.0
        feed, moves = values.get("F", kept), set(values) & set("XYZ")
        if (moves or 1 in codes["G"]) and modes["motion"] == 1 and not feed:
            return 22
        self._modes, self._feed = modes, feed
        spindle = next((m for m in codes["M"] if m < 6), self._spindle)
        if (spindle, values.get("S", self._power)) != (self._spindle, self._power):
            yield from self._sync()
            self._spindle, self._power = spindle, values.get("S", self._power)
            self.pulses = spindle != 5 and not self.settings[32]
            self.servo = self._power if self.pulses else self.servo
        if 4 in codes["G"]:
            yield from self._sync()
            yield from self._pause(values.get("P", 0))
        if moves:
            yield from self._plan(self._target(values, in_machine=53 in codes["G"]))

    def _target(self, values, in_machine):
        target = self._units(self._planned)
        for axis, name in enumerate("XYZ"):
            if name in values:
                origin = target[axis] if self._modes["distance"] == 91 else self.offset[axis]
                scale = 25.4 if self._modes["unit"] == 20 else 1
                target[axis] = values[name] * scale + origin * (not in_machine)
        return target

    def _plan(self, target):
        settings = self.settings
        if settings[20] and any(not -settings[130 + i] <= v <= 0 for i, v in enumerate(target)):
            self.press_hold()
            while self.state == "Hold:1":
                self._mute = len(self._prepared) < 2  # it never reports that hold complete
                yield
            yield from self._critical(2)
        while len(self._blocks) >= _BLOCKS:
            yield
        end = [round(v * settings[100 + axis]) for axis, v in enumerate(target)]
        span = self._units([b - a for a, b in zip(self._planned, end, strict=True)])
        if not (length := math.hypot(*span)):
            return
        unit = [v / length for v in span]
        speed = self._limit(110, unit) / 60
        if self._modes["motion"] == 1:
            speed = min(speed, self._feed / 60 * (length if self._modes["feed"] == 93 else 1))
        entry = min(speed, self._corner(self._blocks[-1], unit)) if self._blocks else 0.0
        acceleration = self._limit(120, unit)
        self._blocks.append(_Block(self._planned, end, length, unit, speed, acceleration, entry))
        self._planned = end

    def _limit(self, number, unit):
        return min(self.settings[number + axis] / abs(v) for axis, v in enumerate(unit) if v)

    def _corner(self, before, unit):
        """The speed on a circle that passes within $11 of the corner."""
        turn = [b - a for a, b in zip(before.unit, unit, strict=True)]
        if (size := math.hypot(*turn)) < 1e-3:
            return before.speed
        sine = math.sqrt(max(0.0, 1 - size**2 / 4))
        radius = self.settings[11] * sine / (1 - sine)
        return min(before.speed, math.sqrt(self._limit(120, [v / size for v in turn]) * radius))

    def _step(self, dt):
        if self.state == "Idle" and self._blocks:
            self.state, self.driven = "Run", True
        while len(self._prepared) * dt < _PREPARED and self._blocks and self._may_go():
            self._prepared.append(self._advance(dt))
        if self._prepared:
            self._move_to(self._prepared.popleft())
        elif self.state in ("Run", "Hold:1", "Door:2"):
            self.state = {"Run": "Idle", "Hold:1": "Hold:0", "Door:2": "Door:1"}[self.state]
            self.driven = self.settings[1] == 255

    def _may_go(self):
        return self.state == "Run" or (self.state in ("Hold:1", "Door:2") and self._speed > 0)

    def _advance(self, dt):
        """Work out the next steps, at a speed from which the queue's end can be reached at rest."""
        block, leaving = self._blocks[0], 0.0
        for later in list(self._blocks)[:0:-1]:
            leaving = min(
                later.entry, math.sqrt(leaving**2 + 2 * later.acceleration * later.length)
            )
        most = math.sqrt(leaving**2 + 2 * block.acceleration * (block.length - block.done))
        wanted = min(block.speed, most) if self.state == "Run" else 0.0
        change = block.acceleration * dt
        self._speed = min(most, max(self._speed - change, min(wanted, self._speed + change)))
        block.done += self._speed * dt
        while block.done >= block.length - 1e-9:
            self._blocks.popleft()
            if not self._blocks:
                self._speed = 0.0
                return block.end
            self._blocks[0].done, block = max(0.0, block.done - block.length), self._blocks[0]
        share = block.done / block.length
        return [round(a + (b - a) * share) for a, b in zip(block.start, block.end, strict=True)]

    def _move_to(self, steps):
        angles = list(self.angles)  # a new list, since a test may have kept the last
        for axis, per_degree in enumerate(self.steps_per_degree):
            angles[axis] += math.radians((steps[axis] - self._steps[axis]) / per_degree)
        self.z += steps[2] - self._steps[2]
        self._z_moved |= steps[2] != self._steps[2]
        self._steps, self.angles = list(steps), angles

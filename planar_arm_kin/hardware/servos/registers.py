"""The X series' control table."""

import re

from .bus import Register

# In EEPROM, and so writable only with the torque off.
MODEL = Register(0, 2)
FIRMWARE = Register(6, 1)
DRIVE_MODE = Register(10, 1)
OPERATING_MODE = Register(11, 1)
HOMING_OFFSET = Register(20, 4)
PWM_LIMIT = Register(36, 2)
MAX_POSITION = Register(48, 4)
MIN_POSITION = Register(52, 4)
# In RAM.
TORQUE = Register(64, 1)
HARDWARE_ERROR = Register(70, 1)
KD = Register(80, 2)
KI = Register(82, 2)
KP = Register(84, 2)
WATCHDOG = Register(98, 1)
GOAL_PWM = Register(100, 2)
PROFILE_ACCELERATION = Register(108, 4)
PROFILE_VELOCITY = Register(112, 4)
GOAL = Register(116, 4)
CLOCK = Register(120, 2)
PWM = Register(124, 2)
VELOCITY = Register(128, 4)
POSITION = Register(132, 4)

POSITION_MODE = 3
FULL_PWM = 885
VELOCITY_UNIT = 0.229 * 4096 / 60  # ticks/s
ALARMS = {0: "input voltage", 2: "overheating", 3: "motor encoder", 4: "electrical", 5: "overload"}
# The models that share this table. The XL-320 does not.
_NAMES = """1000 XH430-W350 1001 XD430-T350 1010 XH430-W210 1011 XD430-T210 1020 XM430-W350
1030 XM430-W210 1040 XH430-V350 1050 XH430-V210 1060 XL430-W250 1070 XC430-W150 1080 XC430-W240
1090 2XL430-W250 1100 XH540-W270 1101 XD540-T270 1110 XH540-W150 1111 XD540-T150 1120 XM540-W270
1130 XM540-W150 1140 XH540-V270 1150 XH540-V150 1160 2XC430-W250 1170 XW540-T260 1180 XW540-T140
1190 XL330-M077 1200 XL330-M288 1210 XC330-T181 1220 XC330-T288 1230 XC330-M181 1240 XC330-M288
1270 XW430-T333 1280 XW430-T200 1310 XW540-H260 1710 XM335-T323"""
MODELS = {int(number): name for number, name in re.findall(r"(\d+) (\S+)", _NAMES)}
X_SERIES = set(MODELS)

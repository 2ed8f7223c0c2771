"""A Device for a sketch that answers each line of text with one line. Angles are in degrees."""

from math import degrees, radians

import serial

from planar_arm_kin.hardware import Device


class TextArm(Device):
    def open(self, port):
        self.port = serial.Serial(port, 115200, timeout=3, exclusive=True)
        self.port.readline()  # an Arduino resets when its port opens, and then says hello
        self.port.timeout = 0.4

    def ask(self, line):
        self.port.write(f"{line}\n".encode())
        answer = self.port.readline().decode()
        if not answer.startswith("ok") or not answer.endswith("\n"):
            raise OSError(f"The sketch answered {line!r} with {answer!r}")
        return answer.split()[1:]

    def write(self, angles, rates):
        self.ask(f"GO {degrees(angles[0]):.3f} {degrees(angles[1]):.3f}")

    def read(self):
        return [radians(float(word)) for word in self.ask("WHERE")]

    def pen(self, down):
        self.ask("PEN DOWN" if down else "PEN UP")

    def release(self):
        self.ask("OFF")

    def close(self):
        self.port.close()

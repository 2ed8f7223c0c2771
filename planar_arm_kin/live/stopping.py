"""Stopping the arm, whichever nodes are there to do it."""

from collections.abc import Callable

from rclpy.client import Client as Service
from std_srvs.srv import Trigger

from ..hardware.handover import UNLATCHED
from .question import Question

Wait = Callable[[Callable[[], object], float], bool]


def stop_arm(stop: Service, halt: Service, wait: Wait, patience: float) -> Trigger.Response | str:
    """Ask the driver to `stop` and the motion node to `halt`. Returns the answer, or who is silent.

    Where our driver is found, only its answer counts.
    """
    driver, motion = Question(stop), Question(halt)

    def settled() -> bool:
        stopped, halted = driver.poll(), motion.poll()
        has_other_controller = halted and UNLATCHED in halted.message and not driver.sent
        return bool(stopped or has_other_controller)

    wait(settled, patience)
    if stopped := driver.poll():
        if motion.sent:  # the halt must not come after the next goal
            wait(motion.poll, patience / 4)
        return stopped
    if motion.sent and not driver.sent:  # another controller may be slow to halt
        wait(motion.poll, patience)
    if stopped := driver.poll():
        return stopped
    if driver.sent:
        return "the driver"
    return motion.poll() or "the driver or the motion node"

import itertools

import pytest

from support.avr import Uno
from support.bench import Bench
from support.cable import Cable


@pytest.fixture
def plug_in(tmp_path, cleanup):
    """Gives a device a cable, and returns a function that starts a driver on it."""
    numbers = itertools.count()

    def plug_in(device, hardware, **usual):
        (folder := tmp_path / str(next(numbers))).mkdir()
        cable = cleanup.enter_context(Cable(device, folder))

        def connect(**changes):
            bench = Bench(hardware, cable, **usual | changes)
            cleanup.callback(bench.supervisor.close)
            return bench

        connect.cable = cable
        return connect

    return plug_in


@pytest.fixture
def board(firmware, plug_in):
    """Makes an Uno, and a bench that is connected to it with the gains for its gearing."""

    def board(gearing=50, config=(), **rig):
        uno = Uno(firmware, gearing, **rig)
        return uno, plug_in(uno, "serial", **Uno.gains(gearing))(**dict(config))

    return board

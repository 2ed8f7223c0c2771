"""From `module:Class` to the class. This runs the module's code."""

import inspect
import os
import sys
from importlib import import_module

from ...errors import InputError, suggest
from .calls import describe
from .device import Device


def load_device(hardware: str, folder: str) -> type[Device]:
    """Looks in `folder`, then in the working directory, and then wherever Python does."""
    module_name, _, class_name = hardware.partition(":")
    places = list(dict.fromkeys(os.path.abspath(os.path.expanduser(p)) for p in (folder, "")))
    sys.path[:0] = places
    try:
        module = import_module(module_name)
    except ModuleNotFoundError as error:
        if not f"{module_name}.".startswith(f"{error.name}."):
            raise InputError(f"Importing '{module_name}' raised {describe(error)}") from None
        raise InputError(
            f"'hardware' is {hardware}, but there is no {module_name}.py in {' or '.join(places)}, "
            "nor on PYTHONPATH. Put it beside the config, or set 'folder'."
        ) from None
    except (Exception, SystemExit) as error:
        raise InputError(f"Importing '{module_name}' raised {describe(error)}") from None
    found = getattr(module, class_name, None)
    if found is None:
        devices = [name for name, value in vars(module).items() if _is_device(value)]
        cure = suggest(class_name, devices) if devices else "Rename yours if this is another's."
        where = getattr(module, "__file__", module_name)
        raise InputError(f"There is no class '{class_name}' in {where}. {cure}")
    if not _is_device(found):
        raise InputError(f"{hardware} must be a class derived from planar_arm_kin.hardware.Device.")
    if inspect.isabstract(found):
        raise InputError(f"{hardware} needs the method write(self, angles, rates).")
    kind: type[Device] = found
    return kind


def _is_device(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Device) and value is not Device

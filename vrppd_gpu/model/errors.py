"""The errors that users see. Each message is complete, and needs no traceback."""


class InputError(ValueError):
    """A file, an argument or a plan cannot be used."""


class DeviceError(RuntimeError):
    """The device that was asked for is missing, or has failed."""


class NoPlanError(RuntimeError):
    """No feasible plan exists, or the search found none."""

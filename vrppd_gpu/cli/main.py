"""The `vrppd` command. It loads NumPy only once the flags are parsed."""

import sys
from collections.abc import Sequence

from vrppd_gpu.cli import console, process
from vrppd_gpu.cli.commands import run_command
from vrppd_gpu.cli.process import ExitStatus, Signals
from vrppd_gpu.model.errors import DeviceError, InputError, NoPlanError


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command, by default this process's own, and returns its exit status."""
    words = sys.argv[1:] if arguments is None else arguments
    console.prepare()
    process.tune_for_loading()
    try:
        with Signals() as signals:
            return signals.wait_for(lambda: run_command(words, signals))
    except (InputError, DeviceError) as error:
        console.error(str(error))
        return ExitStatus.BAD_INPUT
    except MemoryError:
        console.error("this machine has too little memory for the problem and its settings")
        return ExitStatus.BAD_INPUT
    except NoPlanError as error:
        console.tell(str(error))
        return ExitStatus.NO_PLAN
    except Exception:
        import traceback

        console.tell(traceback.format_exc())
        console.error("this is a fault in vrppd, not in your input")
        return ExitStatus.BUG

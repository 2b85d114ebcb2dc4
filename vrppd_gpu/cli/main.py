"""The `vrppd` command. It loads NumPy only once the flags are parsed."""

from argparse import Namespace
from collections.abc import Sequence

from vrppd_gpu.cli import console, process
from vrppd_gpu.cli.flags import parse
from vrppd_gpu.cli.process import Signals, Status
from vrppd_gpu.model.errors import DeviceError, InputError, NoPlanError


def main(arguments: Sequence[str] | None = None) -> int:
    console.prepare()
    process.tune_for_loading()
    try:
        with Signals() as signals, console.flushed():
            flags = parse(arguments)
            return signals.wait_for(lambda: _dispatch(flags, signals))
    except (InputError, DeviceError) as error:
        console.error(str(error))
        return Status.BAD_INPUT
    except MemoryError:
        console.error("this machine has too little memory for the problem and its settings")
        return Status.BAD_INPUT
    except NoPlanError as error:
        console.tell(str(error))
        return Status.NO_PLAN
    except Exception:
        import traceback

        console.tell(traceback.format_exc())
        console.error("this is a fault in vrppd, not in your input")
        return Status.BUG


def _dispatch(flags: Namespace, signals: Signals) -> int:
    match flags.command:
        case "solve":
            from vrppd_gpu.cli.solve import solve

            return solve(flags, signals)
        case "check":
            from vrppd_gpu.cli.check import check

            return check(flags)
        case "serve":
            from vrppd_gpu.cli.serve import serve

            return serve(flags, signals)
        case "methods":
            from vrppd_gpu.cli.methods import list_methods

            return list_methods()
        case "compile":
            from vrppd_gpu.cli.compile import compile_engine

            return compile_engine()
    from vrppd_gpu.cli.doctor import doctor

    return doctor()

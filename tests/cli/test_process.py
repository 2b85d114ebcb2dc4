"""Signals, pipes, terminals and the compile cache, which only a real process has."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.cli.files import write_problem

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and terminals")

TOY = "solve tour.vrp --method toy --device cpu"


def read_until(stream, text):
    assert any(text in line for line in stream), f"the process ended without {text!r}"


def cache_in(folder):
    return {"TOY": "compile", "NUMBA_CACHE_DIR": str(Path(folder).absolute())}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_search_and_the_plan_is_written(launch, vrppd, number):
    process = launch(f"{TOY} --seconds 600 --out plan.sol")
    read_until(process.stdout, "Method toy")
    process.send_signal(number)
    process.send_signal(number)  # as `timeout` does
    out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (0, "")
    assert "this is the best plan so far" in out
    assert vrppd("check tour.vrp plan.sol").status == 0


def test_a_second_signal_ends_a_search_that_hangs(launch):
    process = launch(TOY, env={"TOY": "hang"})
    read_until(process.stdout, "Method toy")
    for _ in range(200):
        process.send_signal(signal.SIGINT)
        if process.poll() is None:
            time.sleep(0.1)
    assert process.returncode == 130


def test_ctrl_c_while_compiling_ends_at_once_and_spoils_nothing(launch):
    process = launch(TOY, env=cache_in("cache") | {"TOY": "compile for ever"})
    read_until(process.stderr, "Compiling")
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60) == ("", "\nInterrupted.\n")
    assert process.returncode == 130
    assert launch(TOY, env=cache_in("cache")).wait(60) == 0


def test_two_first_runs_at_once_both_work_and_a_later_one_compiles_nothing(launch):
    both = [launch(f"{TOY} --out {name}.sol", env=cache_in("cache")) for name in "ab"]
    assert "on the first run only" in "".join(one.communicate(timeout=60)[1] for one in both)
    assert Path("a.sol").read_bytes() == Path("b.sol").read_bytes()
    assert launch(TOY, env=cache_in("cache")).communicate(timeout=60)[1] == ""


def test_with_nowhere_to_keep_compiled_code_it_runs_and_says_so(launch):
    nowhere = str(Path("tour.vrp", "below-a-file").absolute())  # not even root can write there
    process = launch(TOY, env=cache_in(nowhere) | {"HOME": nowhere, "XDG_CACHE_HOME": nowhere})
    out, err = process.communicate(timeout=60)
    assert process.returncode == 0 and "Route 1" in out
    assert "on every run" in err and "NUMBA_CACHE_DIR" in err
    assert not list(Path(__file__).parent.rglob("*.nbi"))


@pytest.mark.parametrize("line", [f"{TOY} --out plan.sol", "--help"])
def test_a_closed_pipe_is_no_error(launch, line):
    reader, writer = os.pipe()
    os.close(reader)
    process = launch(line, stdout=writer)
    os.close(writer)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
    assert Path("plan.sol").exists() == ("--out" in line)


def test_a_console_that_is_not_utf_8_shows_what_it_can(launch):
    write_problem("tour.vrp", [(3, 4, 1, 1)], name="Søn→Łódź")
    process = launch(TOY, env={"PYTHONIOENCODING": "latin-1"})
    assert process.communicate(timeout=60)[0].startswith("Søn\\u2192\\u0141ód\\u017a: 1 customer")
    assert process.returncode == 0


def test_a_terminal_gets_a_bar_with_the_best_cost(launch):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    launch(f"{TOY} --seconds 60", stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    with open(screen, encoding="utf-8", errors="replace") as frames:
        read_until(frames, "| best cost ")


def test_a_killed_run_resumes_to_the_unbroken_plan(launch, vrppd):
    line = f"{TOY} --iterations 2000 --checkpoint run --out resumed.sol"
    process = launch(line, env={"TOY": "dawdle"})
    while not Path("run").exists():
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    process.wait()
    assert not Path("resumed.sol").exists()
    assert "Resuming from the checkpoint" in vrppd(line).err
    vrppd(f"{TOY} --iterations 2000 --out unbroken.sol")
    assert Path("resumed.sol").read_bytes() == Path("unbroken.sol").read_bytes()

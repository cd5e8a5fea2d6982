"""A command that cannot finish says so, and its status is not zero."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from roboadvisor.cli import main
from tests.processes import files_up_to, hear_ctrl_c, until

PROGRAM = [sys.executable, "-B", "-m", "roboadvisor"]
CUT_SHORT = "Error: The output could not be written in full"
BUFFERING = pytest.mark.parametrize("unbuffered", ["", "1"], ids=["buffered", "unbuffered"])


def run(*arguments, unbuffered="", **options):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    options = {"stderr": subprocess.PIPE} | options
    return subprocess.run([*PROGRAM, *arguments], env=environment, text=True, **options)


def assert_cut_short(status, errors, cause):
    assert status == 1
    assert errors.splitlines()[-1].startswith(f"{CUT_SHORT} ({cause})")
    assert "Traceback" not in errors


@pytest.mark.parametrize(
    "words",
    [
        "--help",
        "backtest --prices prices.csv",
        "backtest --prices prices.csv --json",
        "sweep --prices prices.csv --vary gamma=1,2",
        "prices prices.csv",
        "holdings held.csv",
        "trades --prices prices.csv --holdings held.csv",
    ],
)
def test_every_command_reports_a_full_disk(words, prices_file, monkeypatch, capsys):
    monkeypatch.chdir(prices_file.parent)
    Path("held.csv").write_text("symbol,quantity,value\nCASH,,50000\n")
    monkeypatch.setattr(sys, "argv", ["roboadvisor", *words.split()])
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        with pytest.raises(SystemExit) as ended:
            main()
    assert_cut_short(ended.value.code, capsys.readouterr().err, "No space left on device")


@BUFFERING
def test_a_short_write_is_reported(prices_file, unbuffered):
    with prices_file.with_name("out.csv").open("w") as out:
        limit = files_up_to(1000)
        ran = run("prices", prices_file, unbuffered=unbuffered, stdout=out, preexec_fn=limit)
    assert_cut_short(ran.returncode, ran.stderr, "File too large")


@BUFFERING
def test_a_closed_pipe_is_reported(unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as out:
        ran = run("--help", unbuffered=unbuffered, stdout=out)
    assert_cut_short(ran.returncode, ran.stderr, "Broken pipe")


def test_a_closed_output_is_reported():
    ran = run("--help", preexec_fn=lambda: os.close(1))
    assert_cut_short(ran.returncode, ran.stderr, "standard output is closed")


def test_notices_that_cannot_be_written_fail_the_command(prices_file):
    with Path("/dev/full").open("w") as full:
        assert run("prices", prices_file, stderr=full).returncode == 1


def test_a_pipe_that_does_not_block_gets_everything(prices_file, command):
    expected = command("prices", prices_file).out
    assert len(expected) > 2**16  # more than a pipe holds
    options = {"stdout": subprocess.PIPE, "preexec_fn": lambda: os.set_blocking(1, False)}
    ran = run("prices", prices_file, unbuffered="1", **options)
    assert (ran.returncode, ran.stdout) == (0, expected)


@pytest.mark.parametrize(
    ("command", "library"),
    [("backtest", "pydantic_core"), ("backtest", "numpy"), ("dashboard", "google/_upb")],
)
def test_ctrl_c_while_a_library_loads(command, library):
    with subprocess.Popen(
        [*PROGRAM, command], stderr=subprocess.PIPE, preexec_fn=hear_ctrl_c
    ) as ran:
        try:
            until(lambda: library in Path(f"/proc/{ran.pid}/maps").read_text())
            ran.send_signal(signal.SIGINT)
            errors = ran.communicate(timeout=60)[1].decode()
        finally:
            if ran.poll() is None:
                ran.kill()
    assert (ran.returncode, errors.strip()) == (130, "Interrupted before the work was done.")


@pytest.mark.parametrize("reaction", ["raise ImportError", "threading.Event().wait()"])
def test_ctrl_c_ends_the_program_whatever_a_library_makes_of_it(reaction):
    program = f"""
import signal, threading
from roboadvisor.cli import exit_codes
exit_codes._SECONDS_TO_CLEAN_UP = 0.1
with exit_codes.ending_on_interrupt():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        {reaction}
"""
    command = [sys.executable, "-c", program]
    ran = subprocess.run(command, capture_output=True, preexec_fn=hear_ctrl_c, timeout=60)
    assert (ran.returncode, ran.stderr) == (130, b"Interrupted before the work was done.\n")

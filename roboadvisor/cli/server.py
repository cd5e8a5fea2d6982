"""Runs the named module as `python -m` would, but with Ctrl-C handled while it starts."""

import runpy
import sys

from roboadvisor.cli.exit_codes import ending_on_interrupt

if __name__ == "__main__":
    with ending_on_interrupt():
        runpy.run_module(sys.argv.pop(1), run_name="__main__")

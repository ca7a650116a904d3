"""The second process that compiles on a first run."""

import subprocess
import sys

import pytest
from helpers import SMALL_FRAC, write_case

from fracsim.simulation import warmup

COMPILED = """
import gc, sys, numba, fracsim
from fracsim.simulation.warmup import call_transport

def compiled():
    found = (f for f in gc.get_objects() if type(f) is numba.core.registry.CPUDispatcher)
    kernels = (f for f in found if not f.targetoptions.get("no_cpython_wrapper"))
    return {(f.__module__, f.__name__, types) for f in kernels for types in f.signatures}

call_transport()
aside = compiled()
fracsim.run(sys.argv[1])
for part in (aside, compiled() - aside):
    print(*{module.split(".")[1] for module, _, _ in part})
"""


@pytest.fixture
def first_run(monkeypatch, tmp_path):
    """The run takes its cache to be empty. The second process has the real one, and so is quick."""
    monkeypatch.setattr(warmup, "is_compiled", lambda: False)
    monkeypatch.setattr(warmup, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(warmup, "cores", lambda: 2)


def test_it_compiles_all_of_the_transport_that_a_run_needs_and_none_of_the_pressure(tmp_path):
    command = [sys.executable, "-c", COMPILED, write_case(tmp_path, SMALL_FRAC)]
    aside, in_run = (line.split() for line in subprocess.check_output(command, text=True).splitlines())
    assert ("transport" in aside, "flow" in aside) == (True, False)
    assert ("transport" in in_run, "flow" in in_run) == (False, True)


def test_runs_side_by_side_share_one_and_the_users_files_are_not_imported(first_run, tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder])
    with warmup.compiling_aside() as first, warmup.compiling_aside() as second:
        assert second is None
    assert first.returncode == 0


def test_an_interrupt_ends_it(first_run):
    with pytest.raises(KeyboardInterrupt), warmup.compiling_aside() as helper:
        raise KeyboardInterrupt
    assert helper.returncode not in (None, 0)


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (warmup, "is_compiled", lambda: True),
        (warmup, "cache_folder", lambda: None),
        (warmup, "cores", lambda: 1),
        (sys, "executable", None),
        (sys, "executable", "/bin/true"),
        (sys, "executable", "/nowhere/python"),
    ],
)
def test_there_is_none_where_it_cannot_help(first_run, monkeypatch, owner, name, value):
    monkeypatch.setattr(owner, name, value)
    with warmup.compiling_aside() as helper:
        assert helper is None

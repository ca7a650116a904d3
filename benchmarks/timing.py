"""How a work is timed and reported. It and its baseline run in turn, and the least time of each is kept."""

import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fracsim

HERE = Path(__file__).parent


class Result(NamedTuple):
    work: str
    measured: str
    baseline: str
    ratio: float
    target: float
    at_least: bool = False
    unit: str = "×"

    @property
    def met(self):
        return self.ratio >= self.target if self.at_least else self.ratio <= self.target


def seconds(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def least(*actions, rounds=3):
    return np.min([[seconds(action) for action in actions] for _ in range(rounds)], axis=0)


def load(name, overrides=None):
    """A benchmark's case, with its kernels and tables ready."""
    fracsim.run(fracsim.load_case(HERE / f"{name}.yaml", {"grid.nx": 40, "grid.nz": 10}))
    return fracsim.load_case(HERE / f"{name}.yaml", overrides)

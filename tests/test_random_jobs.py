"""Seeded random jobs finish, or stop for a physical reason, with their balances and bounds kept."""

import pytest
from helpers import assert_sound
from random_jobs import field_job, given_width_job

PHYSICAL = ("finished", "stopped: screen-out at the well", "stopped: the fracture reached the far end")


def check(result):
    assert result.attrs["status"].startswith(PHYSICAL)
    assert result.attrs["steps"] < 5000
    assert_sound(result)


# The seeds past 99 once failed.
@pytest.mark.parametrize("seed", [*range(100), 127, 171, 391, 495])
def test_given_widths(seed, run, tmp_path):
    check(run(given_width_job(seed, tmp_path)))


@pytest.mark.parametrize("seed", [*range(100), 128, 145, 188, 206, 217, 259, 279, 326, 383, 516, 626, 654, 765])
def test_elastic(seed, run):
    check(run(field_job(seed)))

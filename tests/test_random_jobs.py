"""Seeded random jobs finish, or stop for a physical reason, with their balances and bounds kept."""

import os

import pytest
from helpers import assert_sound
from random_jobs import field_job, given_width_job, planar_job

PHYSICAL = ("finished", "stopped: screen-out at the well", "stopped: the fracture reached the far end")
COUNT = int(os.environ.get("RANDOM_JOBS", 100))


def seeds(*hard):
    """The first ones, and later ones that are hard to converge."""
    return pytest.mark.parametrize("seed", sorted({*range(COUNT), *hard}))


def check(result):
    assert result.attrs["status"].startswith(PHYSICAL)
    assert result.attrs["steps"] < 5000
    assert (result.propped_area <= result.created_area * (1 + 1e-12)).all()
    assert_sound(result)


@seeds(127, 171, 391, 424, 495, 778)
def test_given_widths(seed, run, tmp_path):
    check(run(given_width_job(seed, tmp_path)))


@seeds(104, 128, 145, 188, 206, 217, 259, 279, 304, 326, 383, 413, 516, 626, 654, 765, 780, 850, 906)
def test_elastic(seed, run):
    check(run(field_job(seed)))


@seeds(156, 184, 209, 391, 737, 950)
def test_planar(seed, run):
    check(run(planar_job(seed)))


@pytest.mark.parametrize("more", [0.003, 0.012, 0.019])
def test_a_channel_that_packs_in_ever_shorter_steps_is_shut_in(more, run):
    """Its shut cells are beside a starved wall, and its fluid thins steeply."""
    job = planar_job(391)
    job["schedule"][0]["rate"] *= 1 + more
    result = run(job)
    check(result)
    assert result.attrs["pump_stop_time"] < job["schedule"][0]["duration"]

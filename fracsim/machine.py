"""What this machine has, and how our own processes use it."""

import atexit
import gc
import os


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_seldom() -> None:
    """For a process that is ours. Its collector would walk the libraries again and again, as they load and at exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)

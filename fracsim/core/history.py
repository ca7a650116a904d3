"""What has been noted of a run: counts, extremes and the times of events. None means not yet."""

from dataclasses import dataclass


@dataclass
class History:
    """Each state has its own, which is filled in just after its step."""

    steps: int = 0
    rejected_steps: int = 0
    linear_solves: int = 0
    forced_time: float = 0.0  # spent in steps that were too long at their shortest
    creeping_steps: int = 0  # in a row, that converged only when cut below the shortest

    first_pumped_at: float | None = None
    opened_at: float | None = None  # the last start of the pump on a closed fracture
    start_up_time: float | None = None  # the end of the first start-up
    shut_in_time: float | None = None
    efficiency_at_shut_in: float | None = None
    peak_well_pressure: float | None = None
    peak_time: float | None = None
    pump_stop_time: float | None = None
    max_pressure_time: float | None = None
    max_surface_pressure_time: float | None = None
    peak_surface_pressure: float | None = None
    peak_hydraulic_power: float | None = None
    top_reached_time: float | None = None
    bottom_reached_time: float | None = None

    best_time: float | None = None  # when the tip last kept up with free growth
    best_length: float | None = None
    best_volume: float | None = None  # pumped by then
    growth_power: float = 1.0  # of the volume, as which the tip lengthened before cakes screened it
    creeps: bool = False  # whether a screen-out has been taken back
    first_screened_length: float | None = None  # when cakes first held back the tip
    first_screened_area: float | None = None  # of one wing, then
    screened_length: float | None = None  # when they last did
    screen_out_time: float | None = None
    screen_out_x: float | None = None
    screen_out_z: float | None = None
    at_well: bool = False

    held_at_shut_in: float | None = None  # the sum of the widths
    time_to_drain: float | None = None  # the free volume, over its rate of fall in the last step
    closure_time: float | None = None

    # The volumes pumped beyond the range of the model, and the sums over them of the number that was too large.
    reynolds_volume: float = 0.0
    reynolds_sum: float = 0.0
    migration_volume: float = 0.0
    migration_sum: float = 0.0
    gravity_volume: float = 0.0
    gravity_sum: float = 0.0

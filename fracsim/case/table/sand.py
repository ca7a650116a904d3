"""How much proppant each row pumps: from its concentration, or else from its mass."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .amounts import Total, of_each_stage, recorded_total, runs_on_in_record, sandless, stage_total
from .columns import Column
from .headings import Heading, Rank
from .roles import Roles
from .timing import FEW_ROWS, increments, only_grows

_AT_REST = 0.005  # of a recorded column's greatest value
_NOISE = 0.05  # of a recorded column's greatest value
_BRIDGED = 5  # rows with no concentration
_BLEND = 0.05  # of all proppant


class Sand(NamedTuple):
    heading: str  # of the column that gives the amount; empty if there is none
    loading: Array  # [row, end]; NaN where it is not given
    by_mass: Array
    mass: Array | None = None  # in the place of a loading: each stage's, or what is pumped since the row above
    kinds: tuple[Heading, ...] = ()  # where each proppant has its column
    kind: Array | None = None  # which of them each row pumps, or -1
    totals: tuple[Total, ...] = ()


def ramp_in(columns: list[Column]) -> Array:
    """[row, end], from one column or from those of the two ends."""
    values = columns[0].ends
    if len(columns) > 1:
        last = columns[1].ends[:, 1]
        values[:, 1] = np.where(np.isnan(last), values[:, 1], last)
        values[:, 0] = np.where(np.isnan(values[:, 0]), last, values[:, 0])
    return values


def without_noise(column: Column, values: Array, recorded: bool) -> Array:
    """A sensor at rest reads a little on both sides of 0, or stays a little above it."""
    least = np.nanmin(values, initial=0)
    if least < 0:
        if not recorded or -least > _NOISE * np.nanmax(values):
            raise column.fault(int(np.nanargmin(values.min(axis=1))), "is negative; write 0")
        column.use += " (noise about 0 is read as 0)"
    values = np.where(np.abs(values) <= -least, 0.0, values)
    resting = (values > 0) & (values <= _AT_REST * np.nanmax(values, initial=0))
    if not recorded or resting[:, 0].sum() < FEW_ROWS:
        return values
    usual, high = np.percentile(values[resting], [50, 90])
    if usual < high / 4:  # the foot of a smooth curve, and no level
        return values
    column.origin.warn(
        f"'{column.heading.text}' is above 0 and under {_AT_REST:.1%} of its greatest value in {resting[:, 0].sum():,} "
        "rows. That is taken for a sensor at rest, and read as 0"
    )
    return np.where(resting, 0.0, values)


def _loading(columns: list[Column], recorded: bool) -> Sand:
    column, loading = columns[0], ramp_in(columns)
    by_mass = column.by_mass & columns[-1].by_mass
    if recorded and (read := np.flatnonzero(~np.isnan(loading[:, 0]))).size > FEW_ROWS:
        rows = np.arange(len(loading))
        after = read[np.minimum(read.searchsorted(rows), read.size - 1)]
        before = read[np.maximum(read.searchsorted(rows, "right") - 1, 0)]
        within = (before < rows) & (rows < after)
        lost = within & (after - before <= _BRIDGED + 1)
        if (dropped := within & ~lost & (loading[before, 0] > 0) & (loading[after, 0] > 0)).any():
            column.origin.warn(
                f"'{column.heading.text}' is empty in {dropped.sum():,} rows amid the proppant, from row "
                f"{column.rows[int(dropped.argmax())][0]}. They pump none: fill them in if they should"
            )
        loading[lost], by_mass[lost] = loading[before[lost]], by_mass[before[lost]]
    return Sand(column.heading.text, without_noise(column, loading, recorded), by_mass)


def _main_kind(columns: list[Column], amounts: Array, recorded: bool) -> Array:
    """Which proppant each row pumps, from [proppant, row]. Only one goes in at a time."""
    lesser = amounts.sum(axis=0) - amounts.max(axis=0)
    if (blended := lesser > 1e-9 * amounts.max()).any():
        row = int(blended.argmax())
        first, second = (columns[at] for at in np.argsort(-amounts[:, row], kind="stable")[:2])
        if not recorded:
            raise first.fault(row, f"is pumped with '{second.heading.text}'; give each proppant a stage of its own")
        if lesser.sum() > _BLEND * amounts.sum():
            first.origin.warn(
                f"'{first.heading.text}' and '{second.heading.text}' are pumped together from row "
                f"{first.rows[row][0]}. Each row's proppant is all taken for the greater part"
            )
    return np.where(amounts.max(axis=0) > 0, amounts.argmax(axis=0), -1)


def _added(column: Column, recorded: bool, expected: Array, idle: Array) -> Array:
    """The mass that each row adds."""
    if not recorded:
        return without_noise(column, of_each_stage(column, expected, idle)[:, None], False)[:, 0]
    totals = column.numbers
    if not runs_on_in_record(column):
        raise column.fault(None, "is not a running total, as a record's mass must be; or add 'Prop Conc (ppa)'")
    added = np.nan_to_num(increments(totals))
    added[int((~np.isnan(totals)).argmax())] *= np.isnan(totals[0])
    column.use = "running total; "
    return np.diff(np.maximum.accumulate(added.cumsum()), prepend=0)


def _between_rates(roles: Roles, rate: Array) -> Sand | None:
    """The proppant that makes the slurry rate exceed the clean rate. In a pad the two meters have to agree."""
    cleans = [one for one in roles.all("clean_rate", Rank.SENSOR) if not one.use and not one.is_zero]
    if not cleans or roles.is_named("concentration") or roles.is_named("mass"):
        return None
    column, clean = cleans[0], cleans[0].legible
    pumping = (rate > 0) & (clean > 0)
    share = np.where(pumping, 1 - clean / np.where(pumping, rate, 1), 0)
    excess, lack = share[share > 0].sum(), -share[share < 0].sum()
    if excess - lack <= 0.005 * pumping.sum():
        return None
    start = f"no column gives the proppant, and '{column.heading.text}' is below the slurry rate"
    if lack > 0.1 * excess or (np.abs(share[pumping]) < 0.005).mean() < 0.05 or np.percentile(share[pumping], 95) > 0.5:
        roles.origin.warn(f"{start}. None is pumped: add 'Prop Conc (ppa)' if there was some")
        return None
    roles.origin.warn(
        f"{start}. The difference is pumped as proppant; set schedule.columns.concentration: null for none"
    )
    column.use = "rate of clean fluid; the rest of the slurry is proppant"
    fraction = np.maximum(share, 0)
    fraction[fraction > 0.5] = 0  # one meter lags the other as the pump starts
    return Sand(column.heading.text, np.column_stack([fraction, fraction]), np.zeros(rate.size, bool))


def _summing(column: Column) -> int:
    """How much it looks like a running total."""
    return 4 * column.heading.has("cumulative", "job") + 2 * only_grows(column.legible) + column.heading.has("total")


def _totals(groups: list[list[Column]], recorded: bool) -> tuple[Total, ...]:
    if recorded:
        return tuple(recorded_total(one) for one in groups if one and all(map(runs_on_in_record, one)))
    return tuple(total for one in groups for total in stage_total(one))


def read_sand(roles: Roles, rate: Array, recorded: bool) -> Sand:
    """Raises CaseError if a column that seems to hold proppant would be lost."""
    unknown, idle = np.full(rate.size, np.nan), rate == 0 if recorded else sandless(roles, rate)
    none = Sand("", np.full((rate.size, 2), np.nan), np.ones(rate.size, bool))
    whole, loadings, masses = roles.concentration(recorded), *map(roles.by_proppant, ("concentration", "mass"))
    spare = [one for one in roles.all("mass") if not (one in masses or one.heading.mesh or one.is_zero)]
    spare.sort(key=lambda one: (one.heading.rank, -_summing(one) if recorded else _summing(one)))
    checks = [masses, *([one] for one in spare if one.heading.rank is not Rank.DESIGN)]
    sand = _loading(whole, recorded) if whole else none
    if np.nansum(sand.loading) > 0 or (whole and roles.is_named("concentration")):
        if (apart := loadings or masses) and not roles.all("proppant"):  # they tell which proppant it is
            grows = [one in masses and (recorded or one.heading.has("cumulative")) for one in apart]
            told = [increments(one.legible) if runs else one.legible for one, runs in zip(apart, grows, strict=True)]
            kind = _main_kind(apart, np.maximum(np.nan_to_num(told), 0), recorded=True)
            sand = sand._replace(kinds=tuple(one.heading for one in apart), kind=kind)
        return sand._replace(totals=_totals(checks, recorded))
    if loadings and not roles.origin.named.get("mass"):
        roles.take("concentration", "concentration of one proppant", *loadings)
        parts = [_loading([one], recorded) for one in loadings]
        amounts = np.nan_to_num([one.loading for one in parts])
        by_mass = np.all([one.by_mass | ~(one.loading > 0).any(axis=1) for one in parts], axis=0)
        kinds, kind = tuple(one.heading for one in loadings), _main_kind(loadings, amounts.sum(axis=2), recorded)
        return Sand(parts[0].heading, amounts.sum(axis=0), by_mass, None, kinds, kind, _totals(checks, recorded))
    if not (masses or spare) or (whole and not masses and spare[0].heading.rank is Rank.DESIGN):
        roles.refuse_unread_sand()
        found = sand if whole else _between_rates(roles, rate)
        if not found and (names := roles.label("proppant")) and not roles.is_named("concentration"):
            roles.origin.warn(
                f"'{names.heading.text}' names proppant, but no column gives its amount, so none is pumped"
            )
        return found or sand
    alike = [one for one in spare if _summing(one) == _summing(spare[0])]
    columns = masses or [spare[0] if recorded else roles.one_of(alike)]
    if whole:
        roles.origin.warn(f"'{whole[0].heading.text}' is 0 throughout, so '{columns[0].heading.text}' is read instead")
        whole[0].use = ""
        del roles.origin.guesses["concentration"]
    roles.take("mass", "", *columns)
    added = np.array([_added(one, recorded, unknown, idle) for one in columns])
    for one in columns:
        one.use += "mass of proppant" if recorded else "mass of proppant in the stage"
    for one in roles.all("mass", Rank.DOUBTFUL):
        if one.heading.rank is Rank.DOUBTFUL and one.heading.has("?") and np.nansum(one.legible) > 0:
            roles.origin.warn(f"'{one.heading.text}' is not used. If it is proppant, add it to schedule.columns.mass")
    mass = np.where(np.isnan(added).all(axis=0), np.nan, np.nansum(added, axis=0))
    totals = _totals([columns] * recorded + [one for one in checks[1:] if one != columns], recorded)
    sand = none._replace(heading=columns[0].heading.text, mass=mass, totals=totals)
    if not masses:
        return sand
    return sand._replace(
        kinds=tuple(one.heading for one in masses), kind=_main_kind(masses, np.nan_to_num(added), recorded)
    )

"""A record of time, rate and proppant, as a pump."""

import numpy as np

from ...arrays import Array
from ...display import show
from ..pump import Pump, pump_from_record
from ..schema import Keys
from .clocks import usual_step
from .materials import check_fractions, read_materials
from .readings import Readings

_GAP_STEPS, _LEAST_GAP = 10, 30.0  # a gap is more than this many usual steps, and seconds
_LOGGED_ROWS = 10  # a table with fewer lists the corners of a schedule, and has no usual step


def _spread(mass: Array, volume: Array) -> Array:
    """The mass in each interval. A total that moves only every few rows is spread over those rows."""
    moved = np.flatnonzero(mass > 0) + 1
    if moved.size < 2:
        return mass
    lag = np.diff(moved)
    reach = 1 if np.median(lag) == 1 and (lag == 1).mean() > 0.9 else int(2 * np.median(lag))
    starts = np.maximum(np.append(0, moved[:-1]), moved - reach)
    pumped, total = np.append(0, volume.cumsum()), np.append(0, mass.cumsum())
    knots = np.union1d(starts, moved)
    return np.diff(np.interp(pumped, pumped[knots], total[knots]))


def _from_mass(readings: Readings, kept: Array, density: Array) -> tuple[Array, Array, Array]:
    """Each interval's two rows, the row that names its proppant, and the volume fraction that pumps its mass."""
    assert readings.times is not None and readings.sand.mass is not None
    rate = readings.rate[kept, 0]
    volume = np.diff(readings.times[kept]) * (rate[1:] + rate[:-1]) / 2
    mass = np.diff(readings.sand.mass.cumsum()[kept])
    moved = np.flatnonzero(mass > 0)
    naming = (
        kept[1:][moved[np.minimum(moved.searchsorted(np.arange(mass.size)), moved.size - 1)]]
        if moved.size
        else kept[1:]
    )
    solid = _spread(mass, volume) / density[naming]
    slurry = volume + solid * readings.is_clean
    fraction = np.divide(solid, slurry, out=np.zeros_like(solid), where=volume > 0)
    return np.repeat(kept, 2)[1:-1], np.repeat(naming, 2), np.repeat(fraction, 2)


def _stages(readings: Readings, rows: Array) -> tuple[Array, list[str]]:
    """The stage of each row, and their names. An empty cell goes on with the last."""
    index = readings.names.codes[rows]
    index = index[np.maximum.accumulate(np.where(index > 0, np.arange(index.size), 0))]
    starts = np.diff(index, prepend=-1) != 0
    texts = [readings.names.texts[at] for at in index[starts]]
    return starts.cumsum() - 1, [f"stage {text}" if text.isdigit() else text or "record" for text in texts]


def gaps(readings: Readings, pump: Pump) -> list[str]:
    """A doubt about the stretches in which the logger wrote nothing."""
    assert readings.times is not None
    kept = np.flatnonzero(~np.isnan(readings.rate[:, 0]))
    times = readings.times[kept]
    steps = np.diff(times)
    found = np.flatnonzero(steps > max(_GAP_STEPS * usual_step(times), _LEAST_GAP))
    if not found.size or kept.size < _LOGGED_ROWS:
        return []
    volumes = pump.volume_at(times[found + 1]) - pump.volume_at(times[found])
    worst = int(np.lexsort((steps[found], volumes))[-1])
    at, volume = found[worst], show(volumes[worst], "volume", "si")
    text = f"has a gap of {show(steps[at], 'time', 'si')} after row {readings.numbers[kept[at]]}"
    if volumes[worst] > 0:
        text += f". The rate runs linearly across it, which pumps {volume}. If the pump stood still, add rows of rate 0"
    else:
        text += ". It is read as a shut-in, which pumps no volume"
    if found.size > 1:
        all_of = f"{show(steps[found].sum(), 'time', 'si')} and pump {show(volumes.sum(), 'volume', 'si')}"
        text += f". Its {found.size:,} gaps in all last {all_of}"
    return [f"the record {text}"]


def read_record(readings: Readings, keys: Keys) -> tuple[Pump, tuple[str, ...]]:
    """The pump, and the names of its stages. Raises CaseError."""
    assert readings.times is not None
    sand, materials = readings.sand, read_materials(readings, keys)
    rows = naming = np.flatnonzero(~np.isnan(readings.rate[:, 0]))  # a row with no rate is a lost reading
    if sand.mass is None:
        loading = np.nan_to_num(sand.loading[rows, 0])
        fraction = np.where(sand.by_mass[rows], loading / (loading + materials.density[rows]), loading)
    else:
        rows, naming, fraction = _from_mass(readings, rows, materials.density)
    check_fractions(readings, keys, fraction, materials.proppant[naming], naming)
    rate = readings.rate[rows, 0] / (1 - fraction * readings.is_clean)
    stage, names = _stages(readings, rows)
    species = np.maximum(materials.fluid[rows], 0), np.maximum(materials.proppant[naming], 0)
    pump = pump_from_record(
        readings.times[rows], rate, fraction, *species, stage, (len(keys.fluids), len(keys.proppants))
    )
    used, pump.segments["stage"] = np.unique(pump.segments["stage"], return_inverse=True)
    return pump, tuple(names[at] for at in used)

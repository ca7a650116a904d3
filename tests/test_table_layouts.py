"""One job, written in many layouts, comes back as that job, or as an error that names the cause."""

import csv
import datetime
import io
import random

import numpy as np
import pytest
from helpers import SMALL_FRAC, write_case

from fracsim import CaseError, load_case

BARREL, POUND, DENSITY = 0.158987294928, 0.45359237, 2650
PPA = POUND * 42 / BARREL
SIZES = {
    "time": {"s": 1, "sec": 1, "min": 60, "hr": 3600},
    "rate": {"bpm": BARREL / 60, "bbl/min": BARREL / 60, "m3/min": 1 / 60, "L/s": 1e-3, "gpm": BARREL / 42 / 60},
    "volume": {"bbl": BARREL, "gal": BARREL / 42, "m3": 1, "Mgal": BARREL / 0.042},
    "loading": {"ppa": PPA, "ppg": PPA, "lb/gal": PPA, "kg/m3": 1},
    "mass": {"lb": POUND, "lbs": POUND, "kg": 1, "klb": 1000 * POUND},
    "pressure": {"psi": 6894.757, "MPa": 1e6, "bar": 1e5},
}
HEADINGS = {
    "rate": "Rate; Slurry Rate; Pump Rate; Total Slurry Rate; Inj Rate; Displacement; BH Rate; Blender Discharge Rate",
    "clean rate": "Clean Rate; Clean Fluid Rate; Suction Rate",
    "loading": "Prop Conc; Sand Conc; Conc; Inline Conc 1; Design Conc; BH Prop Conc; Proppant Loading; Auger",
    "duration": "Duration; Stage Time; Pump Time; Time; Step Duration",
    "elapsed": "Time; Elapsed Time; Job Time; Cum Time",
    "clean": "Clean Vol; Fluid Volume; Stage Clean; Clean Stage Volume",
    "slurry": "Slurry Vol; Volume; Dirty Volume; Stage Slurry",
    "mass": "Prop Mass; Sand; Proppant Pumped; Stage Proppant; Total Sand",
    "all clean": "Cum Clean Vol; Clean Total; Cumulative Fluid; Job Clean Volume",
    "all slurry": "Cum Slurry; Slurry Total; Total Volume; Slurry Volume",
    "all mass": "Cum Prop; Proppant Total; Total Sand; Job Proppant",
    "pressure": "Treating Pressure; Pressure; BHP; Annulus Pressure",
}
STAMPS = (
    "%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S",
    "%d-%b-%y %H:%M:%S", "%b %d, %Y %H:%M:%S", "%m/%d/%y %H:%M:%S.%f", "%a %b %d %H:%M:%S %Y",
)  # fmt: skip


class Job:
    """Stages that last whole half minutes, so that a record has a row at every change."""

    def __init__(self, pick):
        count = pick.randint(3, 6)
        self.durations = np.array([30.0 * pick.randint(3, 10) for _ in range(count)])
        self.rates = np.array([pick.choice([15, 30, 30, 45]) * BARREL / 60 for _ in range(count)])
        self.loadings = PPA * np.array([0, *(pick.choice([0.5, 1, 2.5]) for _ in range(count - 2)), 0])
        self.slurry = self.rates * self.durations
        self.clean = self.slurry / (1 + self.loadings / DENSITY)
        self.mass = self.clean * self.loadings


def column(pick, name, kind, values):
    unit, size = pick.choice(list(SIZES[kind].items()))
    return pick.choice(HEADINGS[name].split("; ")), unit, list(values / size)


def as_stages(pick, job):
    lengths = [
        ("duration", "time", job.durations),
        ("clean", "volume", job.clean),
        ("slurry", "volume", job.slurry),
        ("all clean", "volume", job.clean.cumsum()),
    ]
    sand = [("loading", "loading", job.loadings), ("mass", "mass", job.mass), ("all mass", "mass", job.mass.cumsum())]
    rate = pick.choice([("rate", "rate", job.rates)] * 3 + [("clean rate", "rate", job.clean / job.durations)])
    chosen = [rate, *pick.sample(lengths, pick.randint(1, 3)), *pick.sample(sand, pick.randint(1, 2))]
    names = ["Pad", *(f"Sand {i}" for i in range(job.rates.size - 2)), "Flush"]
    return [column(pick, *one) for one in chosen] + [(pick.choice(["Stage", "Description"]), "", names)]


def clock(pick, times):
    start = datetime.datetime(2024, pick.choice([2, 5]), pick.choice([3, 29]), pick.choice([9, 23]), 55)
    moments, heading = [start + datetime.timedelta(seconds=time) for time in times], pick.choice(["Time", "Timestamp"])
    return pick.choice(
        [
            [column(pick, "elapsed", "time", times)],
            *[[(heading, "", [format(now, form) for now in moments])] for form in pick.sample(STAMPS, 2)],
            [("Date", "", [f"{now:%m/%d/%Y}" for now in moments]), ("Time", "", [f"{now:%X}" for now in moments])],
            [(heading, "", list(1.7e9 + times))],
            [(heading, "", list(45000.99 + times / 86400))],
        ]
    )


def as_record(pick, job):
    """Each stage has its own first and last row, so that the record is the job exactly."""
    step, starts = pick.choice([5, 10, 15]), job.durations.cumsum() - job.durations
    timers = [np.arange(0, duration + 1, step) for duration in job.durations]
    stage, timer = np.repeat(np.arange(len(timers)), list(map(len, timers))), np.concatenate(timers)

    def total(amounts):
        return (amounts.cumsum() - amounts)[stage] + amounts[stage] * timer / job.durations[stage]

    sand = [("loading", "loading", job.loadings[stage]), ("all mass", "mass", total(job.mass))]
    spare = [
        ("all slurry", "volume", total(job.slurry)),
        ("all clean", "volume", total(job.clean)),
        ("clean rate", "rate", (job.clean / job.durations)[stage]),
        ("pressure", "pressure", 3e7 + 1e8 * job.rates[stage]),
    ]
    chosen = [("rate", "rate", job.rates[stage]), *pick.sample(sand, pick.randint(1, 2))]
    columns = [column(pick, *one) for one in chosen + pick.sample(spare, pick.randint(0, 4))]
    return columns + clock(pick, starts[stage] + timer) + [("Stage Time", "min", list(timer / 60))] * pick.randint(0, 1)


def written(pick, columns):
    pick.shuffle(columns)
    names, units, cells = zip(*columns, strict=True)
    case = pick.choice([str, str, str.upper, str.lower])
    names, style = list(map(case, names)), pick.choice(["{} ({})", "{} [{}]", "{}, {}", "below", "stacked", "snake"])
    if style == "below":
        head = [names, [unit or pick.choice(["", "-"]) for unit in units]]
    elif style == "stacked":
        parts = [name.rpartition(" ") for name in names]
        head = [[part[0] for part in parts], [part[2] for part in parts], [unit and f"({unit})" for unit in units]]
    elif style == "snake":
        head = [[f"{name} {unit}".strip().replace(" ", "_") for name, unit in zip(names, units, strict=True)]]
    else:
        head = [[style.format(name, unit) if unit else name for name, unit in zip(names, units, strict=True)]]
    delimiter, mark = pick.choice([",.", ",.", ";,", ";.", "\t.", "\t,"])
    rows = [
        [cell if isinstance(cell, str) else f"{cell:.13g}".replace(".", mark) for cell in row]
        for row in zip(*cells, strict=True)
    ]
    above = pick.choice([[], [["Well 7, stage 3"], []], [["Customer:", "Acme"], ["Max Rate (bpm)", "45"]]])
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(above + head + rows)
    return text.getvalue()


def attempt(folder, seed):
    """What became of one layout: 'read', or 'refused' with a column's name."""
    pick = random.Random(seed)
    job = Job(pick)
    text = written(pick, pick.choice([as_stages, as_record])(pick, job))
    (folder / "job.csv").write_text(text, "utf-8", newline="")
    try:
        case = load_case(folder / "case.yaml")
    except CaseError as error:
        cause, _, way_out = str(error).splitlines()
        assert "job.csv" in cause and "schedule: {file: job.csv" in way_out, seed
        assert any(part.split()[-1] in text for part in cause.split("'")[1::2]), (seed, cause)
        return "refused"
    total = case.pump.between(0, case.pump.duration)
    found = case.pump.duration, total.slurry, total.proppants[0] * DENSITY
    assert found == pytest.approx((job.durations.sum(), job.slurry.sum(), job.mass.sum()), rel=1e-4), seed
    assert not any("comes to" in line for line in case.table.cautions), seed
    return "read"


def test_a_job_comes_back_from_any_layout(tmp_path):
    write_case(tmp_path, SMALL_FRAC | {"schedule": "job.csv"})
    outcomes = [attempt(tmp_path, seed) for seed in range(150)]
    assert outcomes.count("read") > 0.9 * len(outcomes)

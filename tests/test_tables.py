"""Schedules from CSV and xlsx."""

import datetime

import numpy as np
import openpyxl
import pytest
from helpers import SMALL_FRAC, SMALL_SLOT, assert_sound, cli, write_case

from fracsim import CaseError, load_case

BARREL, POUND = 0.158987294928, 0.45359237
CLEAN = """\
Stage,Slurry Rate (bpm),Clean Vol [bbl],Prop Conc (ppa),Duration (min)
Pad,20,1500,,
Sänd,20.5,200,2.5,
Shut-in,0,,,90
"""
ROWS = [["Pad", 20, 1500], ["Sänd", 20.5, 200, 2.5], ["Shut-in", 0, None, None, 90]]


def load(folder, content, name="table.csv"):
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load_case(write_case(folder, SMALL_FRAC | {"schedule": name}))


def assert_is_the_clean_job(case):
    total, slurry = case.pump.between(0, case.pump.duration), 200 + 200 * 42 * 2.5 * POUND / 2650 / BARREL
    assert total.fluids[0] == pytest.approx(1700 * BARREL)
    assert total.proppants[0] * 2650 == pytest.approx(200 * 42 * 2.5 * POUND)
    assert case.pump.duration == pytest.approx(60 * (75 + slurry / 20.5 + 90))
    assert case.stage_names == ["Pad", "Sänd", "Shut-in"]


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "one stray byte": b"\x92\n" + CLEAN.encode(),
    "units twice": CLEAN.replace("\nPad", "\n,,,,min\nPad"),
    "joined words": CLEAN.replace("Slurry Rate", "SLURRYRATE").replace("Prop Conc (ppa)", "PPG"),
    "merged heading": "Stage,Rate,Clean Vol,Prop Conc,,Duration\n,,,Start,End,\n,bpm,bbl,ppa,ppa,min\n"
    + "Pad,20,1500,,,\nSänd,20.5,200,2,3,\nShut-in,0,,,,90\n",
    "decimal commas": CLEAN.replace(",", ";").replace(".5", ",5").replace("1500", "1.500"),
    "thousands": CLEAN.replace("1500", '"1,500"'),
    "spaced thousands": CLEAN.replace("1500", "1\xa0500"),
    "upper case": CLEAN[: CLEAN.index("\n")].upper() + CLEAN[CLEAN.index("\n") :],
    "title and blank rows": 'sep=,\nWell 7, stage 3\n"Rate design, final"\n,,,,\n\n' + CLEAN.replace("\n", "\n\n"),
    "totals": CLEAN + "Total,,1700,,90\nChecked by the office\n",
    "totals with no label": CLEAN + ",,1700,,\n",
    "exponent and clock": CLEAN.replace("1500", "1.5e3").replace(",90", ",1:30:00"),
    "dashes": CLEAN.replace("1500,,", "1500,-,n/a"),
    "row of units": "Stage,Rate,Clean Volume,Proppant Concentration,Stage Time\n,bbl/min,bbl,lb/gal,min\n"
    + CLEAN.partition("\n")[2],
    "units in names": "stage,rate_bpm,clean_volume_bbl,conc_ppa,duration_min\n" + CLEAN.partition("\n")[2],
    "mass of sand": CLEAN.replace("Prop Conc (ppa)", "Proppant (lb)").replace("2.5", "21000"),
    "ramp": CLEAN.replace("2.5", "1-4"),
    "rounded times beside volumes": CLEAN.replace("Duration", "Time")
    .replace("1500,,", "1500,,75")
    .replace("2.5,", "2.5,10.9"),
    "running time beside volumes": CLEAN.replace("Duration", "Cum Time")
    .replace("1500,,", "1500,,75")
    .replace("2.5,", "2.5,86")
    .replace(",90", ",176"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_as_people_save_it(tmp_path, how):
    assert_is_the_clean_job(load(tmp_path, SAVED[how]))


def test_a_cyrillic_code_page(tmp_path):
    names = ["Подушка геля", "Закачка проппанта", "Остановка насосов"]
    text = CLEAN.replace("Pad", names[0]).replace("Sänd", names[1]).replace("Shut-in", names[2])
    assert load(tmp_path, text.encode("cp1251")).stage_names == names


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("Design")
    shut_in = [*ROWS[2][:4], datetime.time(1, 30)]
    for row in (
        ["Well 7"],
        [],
        CLEAN.partition("\n")[0].split(","),
        *ROWS[:2],
        shut_in,
        ["TOTAL", None, "=SUM(C4:C5)"],
    ):
        sheet.append(row)
    book.save(tmp_path / "job.xlsx")
    assert_is_the_clean_job(load(tmp_path, None, "job.xlsx"))
    sheet["D5"] = "=5/2"
    book.save(tmp_path / "job.xlsx")
    with pytest.raises(CaseError, match=r"row 5.*never computed"):
        load(tmp_path, None, "job.xlsx")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace(",", ";").replace("1500", "1,500").replace(".5", ""), "row 2.*1500 or 1.5"),
        (
            CLEAN.replace(",", ";").replace("1500", "1.500").replace("20.5", "20").replace("2.5", "2"),
            "row 2.*could mean 1500",
        ),
        (CLEAN.replace("1500", "1,500"), "row 2.*comma"),
        (CLEAN.replace(" [bbl]", ""), "'Clean Vol'.*no unit"),
        (CLEAN.replace(" (ppa)", ""), "'Prop Conc'.*no unit"),
        (CLEAN.replace("20.5", "5100"), "row 3.*pressure in the wrong column"),
        (CLEAN.replace("bpm", "psi"), "wrong kind of unit"),
        (CLEAN.replace("20.5", "-20.5"), "row 3.*negative"),
        (CLEAN.replace("20.5", ""), "row 3.*empty"),
        (CLEAN.replace("2.5", "250"), "row 3.*packs"),
        (CLEAN.replace("2.5", "#REF!"), "row 3.*#REF!"),
        (CLEAN.replace("1500,,", "1500,,7"), "row 2.*Check the units"),
        (CLEAN.replace("Prop Conc", "Auger"), "is 'Auger .ppa.' the concentration"),
        (CLEAN.replace("Stage", "Rate (bpm)"), "could both be the rate"),
        ("Time (min),Rate (bpm)\n5,20\n20,20\n45,0\n", "duration, or a clock"),
        ("Time (s),Rate (bpm)\n0,20\n9,20\n5,0\n", "row 4.*earlier"),
        ("Rate (bpm),Vol (bbl),Conc (ppa),Proppant\n20,9,,\n20,9,,sand\n", "row 3.*names a proppant"),
        ("Rate (bpm),Clean Vol (bbl),100 Mesh (lb),40/70 (lb)\n20,100,4200,0\n", "an amount of proppant"),
        (CLEAN.replace(",90", ","), "row 4.*no duration"),
        ("a,b\n1,2\n", "no row of headings"),
        ("Time (s),Rate (bpm)\n" + "\n" * 1_100_000, "limit"),
        (b"PK\x03\x04 cut short", "workbook"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, content, words):
    with pytest.raises(CaseError, match=f"table.csv.*{words}"):
        load(tmp_path, content)


def test_check_prints_how_it_read_the_table_and_the_totals(tmp_path):
    load(tmp_path, CLEAN.replace("Duration (min)", "Duration (min),Pressure (psi)"))
    lines = [
        " ".join(line.split()) for line in cli("check", tmp_path / "case.yaml", "--units", "field").out.splitlines()
    ]
    for line in (
        "Slurry Rate (bpm) slurry rate, in bpm",
        "Pressure (psi) not used",
        "fluid gel 1,700 bbl",
        "proppant sand 21,000 lb",
    ):
        assert line in lines


@pytest.mark.parametrize("stamp", ["{:%H:%M:%S}", "{:%Y-%m-%d %H:%M:%S}", "{:%m/%d/%Y %I:%M:%S %p}"])
def test_a_record_by_the_clock_may_pass_midnight(tmp_path, stamp):
    start = datetime.datetime(2024, 3, 1, 23, 59)
    rows = "".join(f"{stamp.format(start + datetime.timedelta(seconds=second))},30\n" for second in range(121))
    pump = load(tmp_path, "Time,Rate (bpm)\n" + rows).pump
    assert pump.between(0, pump.duration).slurry == pytest.approx(60 * BARREL)


def test_a_two_hour_record_is_pumped_whole_in_far_fewer_steps_than_rows(run, tmp_path):
    time, noise = np.arange(7201.0), np.random.default_rng(0).normal(1, 0.02, (2, 7201))
    rate, fraction = 2e-5 * noise[0] * (time < 6000), 0.1 * noise[1] * (time > 2000)
    header = "Time (s),Slurry Rate (m3/s),Prop Conc (fraction)"
    np.savetxt(
        tmp_path / "record.csv", np.column_stack([time, rate, fraction]), delimiter=",", header=header, comments=""
    )
    result = run(SMALL_SLOT, schedule="record.csv", output__interval=600, fluids__gel__viscosity=2)
    assert result.attrs["steps"] < 300
    assert float(result.injected_volume[-1]) == pytest.approx(np.trapezoid(rate), rel=1e-10)
    assert float(result.injected_proppant[-1]) == pytest.approx(np.trapezoid(rate * fraction), rel=1e-3)
    assert_sound(result)

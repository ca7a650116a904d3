"""Treatment files in the shapes that vendors export. Every expected value is the file's own arithmetic."""

import datetime
import re
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl
import pytest
import yaml
from helpers import SMALL_FRAC, SMALL_SLOT, cli, write_case

import fracsim
from fracsim import CaseError, load_case
from fracsim.case import advice, limits
from fracsim.case.table import schedule
from fracsim.sweep.variants import build_variants, read_cases

INPUTS = Path(__file__).parent / "data/inputs"
BARREL, POUND, PSI = 0.158987294928, 0.45359237, 6894.757293168
SAND = POUND / 2650 / BARREL  # the barrels in a pound
CASE = SMALL_FRAC | {"fluids": {"water": {"density": 1000, "viscosity": 0.02}}}
TWO = {"proppants": {"fine": {"density": 2650, "mesh": 100}, "coarse": {"density": 2650, "mesh": "40/70"}}}
JOB = (10, 343.33, 14636)  # minutes, barrels of slurry, pounds of sand


def load(folder, table, keys=None, overrides=None, **source):
    """`table` is a path, or the text of a CSV file."""
    if isinstance(table, str):
        (folder / "job.csv").write_text(table, "utf-8")
    name = str(table) if isinstance(table, Path) else "job.csv"
    case = CASE | (keys or {}) | {"schedule": {"file": name} | source if source else name}
    return load_case(write_case(folder, case), overrides)


def job(case):
    total = case.pump.between(0, case.pump.duration)
    return case.pump.duration / 60, total.slurry / BARREL, total.proppants.sum() / BARREL / SAND


def design(clean, pounds, rate=30):
    return (clean + pounds * SAND) / rate, clean + pounds * SAND, pounds


def warnings(case):
    return " ".join(case.table.cautions)


def record(headings, row, count=121):
    return headings + "\n" + "".join(f"{row(i)}\n" for i in range(count))


SAMPLES = {
    "record-read-as-stages/stage_time.csv": JOB,
    "sand-column-dropped/inline_conc.csv": JOB,
    "sand-column-dropped/proppant_total.csv": JOB,
    "sand-column-dropped/design_conc.csv": design(500, 8400),
    "sand-column-dropped/total_sand.csv": design(500, 8400),
    "sand-column-dropped/proppant_pumped.csv": design(500, 8400),
    "per-second-export-refused/job.csv": JOB,
    "rate-heading-not-known/bh_rate.csv": (12, 16.2 / BARREL, 0),
    "rate-heading-not-known/displacement.csv": (13, 57 / BARREL, 0),
    "stacked-header/job.csv": JOB,
    "clock-heading-not-known/job.csv": JOB,  # its sand shows only in the two rates
    "clock-forms/month_name.csv": (10, 200, 0),
    "clock-forms/no_seconds.csv": (10, 200, 0),
    "clock-forms/epoch.csv": (10, 200, 0),
    "clock-forms/excel_serial.csv": (10, 200, 0),
    "summary-block-above-table/job.xlsx": design(500, 8400),
    "ramp-and-cum-headings/conc_1_2.csv": design(18000 / 42, 12000),
    "ramp-and-cum-headings/design_prop.csv": JOB,
    "ramp-and-cum-headings/cum_volume.csv": design(500, 8400),
    "dash-in-units-row/job.csv": (12000 / 42 / 30 + 20, 12000 / 42, 0),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_vendors_file_gives_its_job(tmp_path, name):
    case = load(tmp_path, INPUTS / name)
    assert job(case) == pytest.approx(SAMPLES[name], rel=2e-4)
    assert not warnings(case) or "clock-heading" in name


def test_a_bulk_volume_of_sand_is_refused_by_name(tmp_path):
    with pytest.raises(CaseError, match=r"sand_ratio.csv: 'Sand ratio \(%\)': is a bulk volume"):
        load(tmp_path, INPUTS / "sand-column-dropped/sand_ratio.csv")
    assert cli("run", tmp_path / "case.yaml", "-o", tmp_path / "out.nc").status == 2


def test_a_running_volume_makes_a_record(tmp_path):
    case = load(tmp_path, INPUTS / "running-volume-read-as-stages/job.csv")
    one, two = (42 * ppa / (1 + 42 * ppa * SAND) for ppa in (1, 2))  # pounds in a barrel of slurry
    assert job(case) == pytest.approx((9, 180, 40 * one / 2 + 40 * (one + two) / 2 + 80 * two))
    assert "starts at 3.18 m³" in warnings(case)


def test_dates_count_and_gaps_are_told(tmp_path):
    case = load(tmp_path, INPUTS / "dates-ignored/next_day_later.csv")
    assert case.pump.duration == 25 * 3600 + 300
    assert "gap of 24.92 h after row 62. It is read as a shut-in" in warnings(case)
    case = load(tmp_path, INPUTS / "logger-gap-pumped/job.csv")
    assert (
        f"gap of 60 min after row 62. The rate runs linearly across it, which pumps {2400 * BARREL:.1f} m³"
        in warnings(case)
    )
    assert set(case.table.cautions) <= set(advice.cautions(case))


def test_sweep_tables_follow_the_same_rules(tmp_path):
    cases = read_cases(INPUTS / "sweep-thousands-point/cases.csv")
    assert [case["schedule.0.volume"] for case in cases] == ["4000 gal", "6500 gal"]
    for name in ("remarks.csv", "capital.csv"):
        assert read_cases(INPUTS / "sweep-remarks-column" / name) == [
            {"name": "tight", "rock.leakoff": "0.0005 ft/min^0.5"},
            {"name": "leaky", "rock.leakoff": "0.002 ft/min^0.5"},
        ]
    path = tmp_path / "cases.csv"
    path.write_text('Case,Well,name,Rock.Stress (psi),# cost ($)\n1,A-1,1.500,"6,500",3\n')
    assert read_cases(path) == [{"name": "1.500", "rock.stress": "6500 psi"}]
    for text, words in (
        ("name;schedule.0.volume (gal)\na;4.000\n", "row 2.*4000 or 4"),
        ("name,rok.leakoff\na,0.001\n", "'rok.leakoff' is not a key path.*'rock.'"),
        ("name,Leakoff (ft/min^0.5)\na,0.001\n", "'Leakoff .*' is not a key path"),
        ("name,rock.stress (psi)\na,6,500\n", "row 2.*comma"),
        ("name,rock.stress (psi),Remarks\na,6,500\nb,7000,deep\n", "row 2.*comma"),
    ):
        path.write_text(text)
        with pytest.raises(CaseError, match=words):
            read_cases(path)


STAGES = "Stage,Rate (bpm),Clean Vol (bbl),Prop Conc (ppa)\nPad,30,300,0\nSand,30,200,1\n"
PLAIN = design(500, 8400)
ONE_PPA = 42 / (1 + 42 * SAND)  # pounds in a barrel of slurry
STEADY = (10, 200, 200 * ONE_PPA)


def at(i, form):
    return format(datetime.datetime(2024, 2, 29, 23, 55) + datetime.timedelta(seconds=5 * i), form)


OTHERS = {
    "a stage named as a total": (STAGES + "Total flush,30,100,0\n", design(600, 8400)),
    "totals with a mean rate": (STAGES + "Total,30,500,0.4\nAverage,30,,0.5\n", PLAIN),
    "a summary below": (STAGES + "\nISIP (psi),4500\nEngineer:,Ann\n", PLAIN),
    "additives below": (STAGES + "\nAdditive,Amount (gal)\nFR,120\nBiocide,15\n", PLAIN),
    "key figures above": ("Well:,A-1\nMax Rate (bpm),31,Volume (bbl),509\n\n" + STAGES, PLAIN),
    "a group of headings above": (",,Fluid,Proppant\n" + STAGES, PLAIN),
    "merged headings": (
        ",Slurry,Clean Volume,,Proppant,\nStep,Rate,Stage,Cum,Stage,Cum\n,bpm,bbl,bbl,lb,lb\n"
        "1,30,300,300,0,0\n2,30,100,400,4200,4200\n3,30,100,500,4200,8400\n",
        PLAIN,
    ),
    "only running totals": (
        "Stage,Rate (bpm),Total Clean (gal),Total Prop (lb),Time (min)\nPad,30,12600,0,10\nA,30,16800,4200,3.5\n"
        "B,30,21000,8400,3.5\nFlush,30,25200,8400,3.3\n",
        (20.3, 609, 8400),
    ),
    "mass beside a slurry volume": (
        f"Rate (bpm),Slurry Vol (bbl),Sand (klb)\n30,300,0\n30,{200 + 8400 * SAND},8.4\n",
        PLAIN,
    ),
    "an empty column": (
        "Slurry Rate (bpm),Clean Rate (bpm),Clean Vol (bbl),Prop Conc (ppa),BH Prop Conc (ppa)\n,30,300,,1\n",
        (10, 300 + 12600 * SAND, 12600),
    ),
    "additives beside": (
        "Rate (bpm),FR Rate (gpm),Clean Vol (bbl),Gel Conc (lb/Mgal),J580 Conc (gpt),Slurry Density (ppg)\n"
        "30,2,300,20,1,8.4\n",
        (10, 300, 0),
    ),
    "a ramp of the rate": ("Start Rate (bpm),End Rate (bpm),Duration (min)\n0,20,2\n20,20,9\n", (11, 200, 0)),
    "stages by their start": (
        "Start Time,Stage,Rate (bpm),Duration (min)\n09:00:00,a,20,5\n09:05:00,b,10,5\n09:10:00,c,0,5\n",
        (15, 150, 0),
    ),
    "stages by their ends": (
        "Step,Cum Time (min),Rate (bpm),Cum Slurry (bbl)\n1,10,10,100\n2,15,30,250\n3,20,20,350\n",
        (20, 350, 0),
    ),
    "a start and an end": (
        "Stage,Rate (bpm),Start Time,End Time\na,30,23:45:00,23:55:00\n"
        "b,20,23:55:00,00:05:00\nc,10,00:05:00,00:10:00\n",
        (25, 550, 0),
    ),
    "a dated start and end": (
        "Rate (bpm),Start Time,End Time\n30,2024-03-01 23:55,2024-03-02 00:05\n20,2024-03-02 00:05,2024-03-02 00:10\n",
        (15, 400, 0),
    ),
    "columns that are no proppant": (
        "Rate (bpm),Vol (bbl),Breaker (lb),Acid Conc (%),Prop SG,Perfs 10-20\n30,200,5,15,2.65,4\n30,100,7,0,2.65,6\n",
        (10, 300, 0),
    ),
    "a storey that makes the rate clean": (
        "Stage,Job Clean,,Clean Fluid,Prop\nClean,Volume,Description,Rate,Conc\n"
        "(bbl),(bbl),,(bpm),(ppa)\n300,300,a,30,1\n",
        (10, 300 + 12600 * SAND, 12600),
    ),
    "other languages": (record("Zeit (s);Förderrate (bpm);Sand (ppa)", lambda i: f"{5 * i};20,0;1"), STEADY),
    "mnemonics": (
        record("AcqTime,TR_PRESS,SLURRYRATE,PROP_CON,BH_PROP_CON\nMM:DD:YYYY:HH:MM:SS,psi,bbl/min,PPA,PPA",
               lambda i: f"{at(i, '%m:%d:%Y:%H:%M:%S')},5000,20,1,0.5"),
        STEADY,
    ),
    "a timer that starts again": (record("Stage Time (s),Rate (bpm)", lambda i: f"{5 * (i % 50)},20"), (10, 200, 0)),
    "a date apart, day first": (
        record("Date;Time;Rate (bpm)", lambda i: f"{at(i, '%d.%m.%Y;%H:%M:%S')};20"), (10, 200, 0)
    ),
    "a zone that changes": (
        record("When,Rate (bpm)", lambda i: f"2024-03-10T0{1 + (i > 5)}:{i:02}:00-0{6 - (i > 5)}:00,20", 11),
        (10, 200, 0),
    ),
    "seconds lost in a spreadsheet": (
        record("Time,Rate (bpm)", lambda i: f"{at(i + 3, '%m/%d/%Y %H:%M')},20"), (10, 200, 0)
    ),
    "milliseconds since 1970": (record("time,rate_bpm", lambda i: f"{1700000000000 + 5000 * i},20"), (10, 200, 0)),
    "a total that moves in steps": (
        record("Time (s),Rate (bpm),Sand Total (lb)", lambda i: f"{5 * i},20,{i // 20 * 2000}"), (10, 200, 12000)
    ),
    "a total that starts again": (
        record("Time (s),Rate (bpm),Stage Sand (lb)", lambda i: f"{5 * i},20,{50 * (i - 60 * (i > 60))}"),
        (10, 200, 6000),
    ),
    "single pumps": (
        record("Time (s),Pump 1 Rate (bpm),Pump 2 Rate (bpm),Total Rate (bpm)", lambda i: f"{5 * i},12,8,20"),
        (10, 200, 0),
    ),
    "statistics under a record": (
        record("Time (s),Rate (bpm),Conc (ppa)", lambda i: f"{5 * i},20,1") + "Average,20,1\nMax,20,1\n", STEADY
    ),
}  # fmt: skip


@pytest.mark.parametrize("how", OTHERS)
def test_other_vendors_habits(tmp_path, how):
    case = load(tmp_path, OTHERS[how][0])
    assert job(case) == pytest.approx(OTHERS[how][1], rel=1e-6)
    assert not warnings(case)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (record("Time (s),Rate (bpm),Slurry Total (bbl)", lambda i: f"{5 * i},20,{2 * i}"),
         "31.8 m³.*'Slurry Total.*38.16 m³"),
        (record("Time (s),Rate (bpm),Conc (ppa),Cum Sand (kg)", lambda i: f"{5 * i},20,1,{10 * i}"),
         "'Cum Sand.*1,200 kg"),
        (record("Time,Rate (bpm)", lambda i: f"{9 + i // 60}:{i % 60:02},20"), "read as hours and minutes"),
        (STAGES + "Total,,700,\n", "clean volume comes to 79.49 m³.*row 4"),
        (STAGES + "\nStage 2\n" + STAGES, "one after the other"),
        ("Rate (bpm),Vol (bbl)\n9,10\n9,20\n9,30\n9,40\n", "only grows"),
        ("Rate (bpm),CO2 Rate (bpm),Duration (min)\n20,15,5\n", "'CO2 Rate .bpm.' looks like a rate, and is not used"),
        ("Time,Rate (bpm)\n3/4/2024 9:00,0\n3/5/2024 9:00,1\n", "read month first, and span 24 h. Read day first"),
        (record("Time (s),Rate (bpm),Prop Conc (ppa),BH Conc (ppa)", lambda i: f"{i},20,0,1"), "0 throughout"),
        (record("Time (s),Rate (bpm),Conc (ppa)", lambda i: f"{i},20,{'' if 50 < i < 70 else 1}"), "empty in 19 rows"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_a_doubt_is_a_warning(tmp_path, text, words):
    assert re.search(words, warnings(load(tmp_path, text)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Rate (bpm),Vol (bbl),Sand (sacks)\n20,100,42\n", "'Sand .sacks.'.*not a unit"),
        ("Rate (bpm),Vol (bbl),Sand Rate (lb/min)\n20,100,800\n", "'Sand Rate .lb/min.': shows that proppant"),
        ("Rate (bpm),Vol (bbl),Proppant\n20,100,0\n20,100,8400\n", "'Proppant': shows that proppant"),
        ("Rate (bpm),Vol (bbl),Slurry Density (ppg)\n20,100,8.4\n20,90,10\n", "'Slurry Density .ppg.': shows"),
        ("Rate (bpm),Vol (bbl),Ottawa (lb)\n20,100,8400\n", "is 'Ottawa .lb.' the concentration, or an amount"),
        ("Rate (bpm),Vol (bbl),Total Sand (lb)\n20,100,4000\n20,90,9000\n", "'Total Sand .lb.': only grows"),
        ("Rate (bpm),Vol (bbl),Conc 1 (ppa),Conc 2 (ppa)\n20,100,1,0\n20,90,0,2\n", "could both be the concentration"),
        ("Pump 1 Rate (bpm),Pump 2 Rate (bpm),Duration (min)\n10,10,5\n", "could both be the rate"),
        ("Time,Rate (bpm)\n31/12/2023 23:59:00,9\n32/12/2023 00:01:00,9\n", "row 3.*'32/12/2023' is not a date"),
        ("Rate (bpm),Vol (bbl),Sand\n20,100,2 ppa\n", "'Sand': shows that proppant"),
        ("Rate (bpm),Vol (bbl),Sand Used\n20,100,800\n", "is 'Sand Used' the concentration"),
        ("Rate (bpm),Vol (bbl),Sand 1 (lb),Sand 2 (lb)\n20,100,800,800\n", "could both be the mass"),
        (record("Time (s),Rate (bpm),Sand (lb)", lambda i: f"{i},60,{i // 50 * 40}"), "not a running total"),
        ("Zeit,Menge\n0,20\n5,20\n", "no row of headings.*'Zeit', 'Menge'"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_refusal_names_the_column_and_shows_the_way_out(tmp_path, text, words):
    with pytest.raises(CaseError, match=f"job.csv.*{words}") as error:
        load(tmp_path, text)
    line = yaml.safe_load(str(error.value).splitlines()[-1])
    assert line["schedule"]["file"] == "job.csv"
    assert "rate" in line["schedule"]["columns"]


def test_the_line_of_a_refusal_can_be_pasted(tmp_path):
    text = STAGES.replace("Prop Conc (ppa)", '"Auger, ppa"')
    with pytest.raises(CaseError) as error:
        load(tmp_path, text)
    source = yaml.safe_load(str(error.value).splitlines()[-1])["schedule"]
    assert job(load(tmp_path, text, columns=source["columns"])) == pytest.approx(PLAIN)
    assert job(load(tmp_path, text, columns={"concentration": None})) == pytest.approx(design(500, 0))
    assert job(load(tmp_path, text, overrides={"schedule.columns.concentration": "auger"})) == pytest.approx(PLAIN)
    with pytest.raises(CaseError, match=r"has no column 'Screw'.*'Auger, ppa'.*schedule.columns.mass"):
        load(tmp_path, text, columns={"mass": "Screw"})
    with pytest.raises(CaseError, match=r"schedule.columns.rat: unknown key; did you mean 'rate'"):
        load(tmp_path, text, columns={"rat": "Rate"})


def test_named_columns_take_units_and_stay_in_the_resolved_case(tmp_path):
    columns = {"time": "A (s)", "rate": "B (bpm)", "concentration": "C (ppa)", "pressure": "D (psi)", "mass": None}
    case = load(tmp_path, record("A,B,C,D", lambda i: f"{5 * i},20,1,3000"), columns=columns)
    (tmp_path / "again").mkdir()
    (tmp_path / "again/case.yaml").write_text(case.to_yaml(), "utf-8")
    again = load_case(tmp_path / "again/case.yaml")
    assert job(again) == pytest.approx(STEADY)
    assert again.measured.pressure == pytest.approx(3000 * PSI)
    assert yaml.safe_load(again.to_yaml())["schedule"]["columns"] == columns


def test_a_workbook_with_several_tables(tmp_path):
    book, start = openpyxl.Workbook(), datetime.datetime(2024, 3, 1, 23, 55)
    for name, rate in (("Stage 2", 10), ("Stage 3", 20)):
        sheet = book.create_sheet(name)
        sheet.append(["Date", "Time", "Rate (bpm)"])
        for now in (start + datetime.timedelta(minutes=i) for i in range(11)):
            sheet.append([now.date(), now.time(), rate])
    book.save(path := tmp_path / "job.xlsx")
    first, chosen = load(tmp_path, path), load(tmp_path, path, sheet="stage 3")
    assert (job(first), job(chosen)) == (pytest.approx((10, 100, 0)), pytest.approx((10, 200, 0)))
    assert "not that at row 1 of sheet 'Stage 3'" in warnings(first)
    assert not warnings(chosen)
    with pytest.raises(CaseError, match="no sheet 'Stage 4'; it has 'Sheet', 'Stage 2', 'Stage 3'"):
        load(tmp_path, path, sheet="Stage 4")


@pytest.mark.parametrize(
    "text",
    [
        "Rate (bpm),Clean Vol (bbl),100 Mesh (lb),40/70 White (lb)\n20,90,,\n20,100,3000,0\n20,100,0,6000\n",
        "Rate (bpm),Clean Vol (gal),100 Mesh Conc (ppa),40/70 Conc (ppa)\n20,3000,1,0\n20,3000,0,2\n",
        "Rate (bpm),Clean Vol (gal),Prop Conc (ppa),100M (lb),40/70 (lb)\n20,3000,1,3000,\n20,3000,2,,6000\n",
        record("Time (s),Rate (bpm),100 Mesh Total (lb),40/70 Total (lb)",
               lambda i: f"{5 * i},20,{50 * min(i, 60)},{100 * max(i - 60, 0)}"),
    ],
    ids=["masses", "concentrations", "both", "record"],
)  # fmt: skip
def test_a_column_for_each_mesh_size(tmp_path, text):
    case = load(tmp_path, text, TWO)
    assert case.pump.between(0, case.pump.duration).proppants * 2650 / POUND == pytest.approx([3000, 6000])
    assert not warnings(case)


def test_two_proppants_in_one_stage_are_refused(tmp_path):
    with pytest.raises(CaseError, match=r"row 2.*a stage of its own"):
        load(tmp_path, "Rate (bpm),Clean Vol (bbl),100 Mesh (lb),40/70 (lb)\n20,100,3000,500\n", TWO)


@pytest.mark.parametrize(
    ("headings", "cells", "pressure"),
    [
        ("Treating Pressure (psi),BH Pressure (psi)", "5000,7000", (7000, False)),
        ("Treating Pressure (psi),BH Pressure (psi)", "5000,0", (5000, True)),
        ("Annulus Pressure (psi),STP (psig),STP (psig)", "900,5000,4000", (5000, True)),
        ("Pressure (psi)", '"5000,5"', (5000.5, False)),
        ("Pressure", "5000", None),
        ("Pressure (furlongs)", "5000", None),
        ("Pressure (psi)", "off", None),
        ("Pressure (psi)", "1e999", None),
    ],
)
def test_a_pressure_is_taken_where_it_can_be_and_never_stops_the_job(tmp_path, headings, cells, pressure):
    case = load(tmp_path, record(f"Time (s),Rate (bpm),{headings}", lambda i: f"{5 * i},20.0,{cells}"))
    assert job(case) == pytest.approx((10, 200, 0))
    measured = case.measured and (case.measured.pressure[-1] / PSI, case.measured.at_surface)
    assert measured == (pressure and pytest.approx(pressure))


def test_the_limit_on_rows_is_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 400)
    assert load(tmp_path, record("Time (s),Rate (bpm)", lambda i: f"{i},20", 400)).pump.duration == 399
    with pytest.raises(CaseError, match=r"401 rows.*limit of 400"):
        load(tmp_path, record("Time (s),Rate (bpm)", lambda i: f"{i},20", 401))


def test_a_sweep_reads_its_record_once(tmp_path):
    shutil.copy(INPUTS / "record-read-as-stages/stage_time.csv", tmp_path / "job.csv")
    path = write_case(tmp_path, CASE | {"schedule": "job.csv"})
    grid = {"proppants.sand.density": ["2650", "3500"], "rock.leakoff": ["1e-4", "2e-4"]}
    with mock.patch.object(schedule, "sheets_in", wraps=schedule.sheets_in) as reads:
        cases = [variant.case for variant in build_variants(path, {}, grid, [{}])]
    assert reads.call_count == 1
    added = 2 * POUND * 42 / BARREL
    densest = [case.pump.segments["fraction"].max() for case in cases]
    assert densest == pytest.approx(added / (added + np.array([2650, 2650, 3500, 3500])))
    assert job(load(tmp_path, STAGES)) == pytest.approx(PLAIN)  # the same path, with other content
    renamed = load(tmp_path, STAGES, {"proppants": {"white": {"density": 2650, "mesh": 100}}})
    assert renamed.keys.schedule[1].proppant == "white"


def test_a_tables_warnings_reach_check_the_output_and_python(tmp_path):
    (tmp_path / "job.csv").write_text(record("Time (s),Rate (L/s)", lambda i: f"{i + 40 * (i > 10)},1", 21))
    path = write_case(tmp_path, SMALL_SLOT | {"schedule": "job.csv"})
    words = "job.csv: the record has a gap of 41 s after row 12.* pumps 41 L"
    assert re.search(words, cli("check", path).err)
    with pytest.warns(UserWarning, match=words):
        result = fracsim.run(path)
    assert re.search(words, result.attrs["warnings"])

"""Rock by depth: layers, logs in each kind of file, and a grid whose height is chosen."""

import numpy as np
import openpyxl
import pytest
import yaml
from helpers import SMALL_FRAC, cli, write_case

import fracsim

FOOT, PSI = 0.3048, 6894.757293168
PAD = SMALL_FRAC | {"schedule": [{"duration": 200, "rate": 0.03}], "output": {"interval": 100}}
DEEP = PAD | {
    "grid": {"length": 80, "height": 40, "nx": 20, "nz": 16, "top": 2000},
    "inlets": [{"top": 2015, "bottom": 2020}],
    "rock": SMALL_FRAC["rock"] | {"stress_gradient": 16e3},
}
LAYERS = [{"top": 1900, "bottom": 2010, "stress": 33e6}, {"top": 2030, "bottom": 2040, "stress": 35e6, "leakoff": 0}]
DEPTHS = np.arange(6500, 6800, 0.1)  # ft
COLUMNS = {
    "depth": DEPTHS,
    "gradient": 0.7 + 0.02 * np.sin(DEPTHS),
    "modulus": 2 + 0 * DEPTHS,
    "ratio": 0.25 + 0 * DEPTHS,
}


def stress_by_hand(depth):
    """The mean of the log over rows of 2.5 m."""
    feet = (depth[:, None] + np.linspace(-1.25, 1.25, 5001)) / FOOT
    return PSI * ((0.7 + 0.02 * np.sin(feet)) * feet).mean(axis=1)


def rows_of(separator, mark="."):
    rows = np.column_stack(list(COLUMNS.values()))
    rows[200:203, 2:] = -999.25
    return [separator.join(f"{value:.6f}".replace(".", mark) for value in row) for row in rows]


def write_log(folder, kind):
    path, headings = folder / f"log.{kind[-3:]}", ["TVD (ft)", "Shmin Grad (psi/ft)", "Young's Modulus (Mpsi)", "PR"]
    if kind == "las":
        curves = "DEPT.F : depth\nSHMIN.PSI/F : closure\nYME_STA.MPSI : modulus\nPR_STA.V/V : ratio"
        head = f"# made up\n~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\n{curves}\n~A\n"
        path.write_text(head + "\n".join(rows_of(" ")[::-1]))
    elif kind == "xlsx":
        path, book = folder / "log.xlsx", openpyxl.Workbook()
        book.active.append(["Well notes"])
        for row in [headings, *([float(cell) for cell in row.split()] for row in rows_of(" "))]:
            (book["Log"] if "Log" in book else book.create_sheet("Log")).append(row)
        book.save(path)
    elif kind == "european csv":
        lines = ["Bohrung 1", "", "MD;Depth TVD;Closure;E;Poisson", "ft;ft;psi/ft;10^6 psi;-"]
        path.write_text("\r\n".join(lines + [f"1,5;{row}" for row in rows_of(";", ",")]), "utf-16")
    else:
        path.write_text("\n".join([",".join(headings), *rows_of(",")]))
    return path.name


def test_depths_give_the_same_run_as_heights(run):
    by_depth = run(DEEP, rock__layers=LAYERS)
    layers = [  # carried from their own middles, 1,955 and 2,035 m, to the grid's, 2,020 m
        {"from": 30, "to": 40, "stress": 33e6 + 16e3 * 65},
        {"from": 0, "to": 10, "stress": 35e6 - 16e3 * 15, "leakoff": 0},
    ]
    by_height = run(DEEP, grid__top=None, inlets=[{"from": 20, "to": 25}], rock__layers=layers)
    assert by_depth.width.values == pytest.approx(by_height.width.values, abs=1e-9)
    assert by_depth.depth.values == pytest.approx(2040 - by_depth.z.values)
    assert float(by_depth.closure_stress[:4].mean()) == pytest.approx(35e6)
    assert float(by_depth.closure_stress[4:12].mean()) == pytest.approx(30e6)
    assert "depth" not in by_height


@pytest.mark.parametrize("kind", ["csv", "european csv", "xlsx", "las"])
def test_a_log_is_averaged_onto_the_rows(run, tmp_path, kind):
    result = run(DEEP, rock={"log": write_log(tmp_path, kind)})
    assert result.closure_stress.values == pytest.approx(stress_by_hand(result.depth.values), rel=2e-5)
    layers = [
        {"top": depth - 1.25, "bottom": depth + 1.25, "stress": stress}
        for depth, stress in zip(result.depth.values.tolist(), result.closure_stress.values.tolist(), strict=True)
    ]
    layered = run(DEEP, rock={"youngs_modulus": 2e6 * PSI, "poisson_ratio": 0.25, "layers": layers})
    assert result.width.values == pytest.approx(layered.width.values, abs=1e-8)


def test_a_table_of_zones_is_layers(run, tmp_path):
    (tmp_path / "zones.csv").write_text(
        "Zone,Top (m),Base (m),Stress (MPa),Leak-off (m/s^0.5),Pore pressure (sg),KIC (MPa m^0.5)\n"
        "Shale,1900,2010,33,0,1.0,1\nSand,2010,2030,30,1e-4,1.0,\nShale,2030,2040,35,0,1.0,1\n"
    )
    middle = {"top": 2010, "bottom": 2030, "stress": 30e6, "leakoff": 1e-4, "pore_pressure": 9806.65 * 2020}
    result = run(DEEP, rock__log="zones.csv")
    layered = run(DEEP, rock__layers=[*LAYERS, middle], rock__leakoff=0, rock__toughness=1e6)
    assert result.width.values == pytest.approx(layered.width.values, abs=1e-9)


def test_moduli_are_averaged_by_compliance_over_what_has_opened(run):
    """Thin beds of 2 and 8 GPa are rock of 3.2 GPa, and a stiff barrier that never opens counts for nothing."""
    beds = [{"top": 2010 + i / 4, "bottom": 2010.25 + i / 4, "youngs_modulus": (2e9, 8e9)[i % 2]} for i in range(80)]
    barriers = [layer | {"stress": 90e6} for layer in LAYERS]
    layered = run(DEEP, rock__layers=[*beds, *(layer | {"youngs_modulus": 80e9} for layer in barriers)])
    even = run(DEEP, rock__layers=barriers, rock__youngs_modulus=3.2e9)
    assert float(layered.net_pressure[-1]) == pytest.approx(float(even.net_pressure[-1]), rel=1e-3)


@pytest.mark.parametrize("grid", [None, {"top": 1990}, {"height": 70}])
def test_a_chosen_height_holds_the_fracture_and_the_resolved_case_repeats_it(run, tmp_path, grid):
    case = DEEP | {"grid": grid, "fracture": {"model": "planar"}}
    result = run(case, rock__layers=LAYERS)
    assert not {"top_reached_time", "bottom_reached_time"} & result.attrs.keys()
    assert float(result.fracture_height[-1]) > 0.25 * float(result.z[-1])
    assert np.interp(2017.5, result.depth[::-1], result.closure_stress[::-1]) == pytest.approx(30e6)
    again = run(yaml.safe_load(result.attrs["case"]))
    assert again.width.values == pytest.approx(result.width.values, abs=1e-9)


def test_a_chosen_height_grows_with_a_fracture_that_nothing_contains(run):
    result = run(
        DEEP | {"grid": None, "fracture": {"model": "planar"}}, rock__stress_gradient=None, rock__toughness=1e6
    )
    assert not {"top_reached_time", "bottom_reached_time"} & result.attrs.keys()
    assert float(result.fracture_height[-1] / result.half_length[-1]) == pytest.approx(2, rel=0.06)


def test_a_run_does_not_resume_on_a_changed_log(tmp_path):
    path = write_case(tmp_path, DEEP | {"rock": {"log": write_log(tmp_path, "csv")}})
    fracsim.run(path, tmp_path / "out.nc")
    assert fracsim.run(path, tmp_path / "out.nc", resume=True).attrs["status"] == "finished"
    (tmp_path / "log.csv").write_text((tmp_path / "log.csv").read_text().replace("2.000000", "2.100000"))
    with pytest.raises(fracsim.CaseError, match=r"rock\.log: differs"):
        fracsim.run(path, tmp_path / "out.nc", resume=True)


def test_check_says_how_it_read_a_log(tmp_path):
    path = write_case(tmp_path, DEEP | {"rock": {"log": write_log(tmp_path, "las")}})
    checked = cli("check", path, "--no-forecast", "--units", "field")
    assert checked.status == 0
    assert all(words in checked.out for words in ("3,000 rows", "3 null(s) bridged", "2 MMpsi", "6,562 ft"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("TVD (m),Stress\n2000,30\n2040,31", ["log.csv", "'Stress'", "no unit"]),
        ("TVD (m),Stress (MPa)\n2000,30\n2040,high", ["log.csv, row 3", "'Stress (MPa)'"]),
        ("TVD (m),Stress (MPa),PR\n2000,30,0.2\n2040,31,0.7", ["row 3", "'PR'", "0.7"]),
        ("TVD (m),Stress (MPa),Stress 2 (MPa)\n2000,30,3\n2040,31,3", ["could both be", "columns:"]),
        ("TVD (ft),Stress (MPa)\n2000,30\n2040,31", ["rock.log", "609.6", "inlets"]),
        ("TVD_SS (m),Stress (MPa)\n2000,30\n2040,31", ["true vertical depth", "columns:"]),
        ("TVD (m),Stress (MPa)\n2000,30\n2020,30\n2040,31\n2000,33\n2040,34", ["row 5", "one well"]),
        ("Top (m),Base (m),Stress (MPa)\n1900,2100,33\n2010,2030,30", ["row 3", "overlaps"]),
        ("Top (m),Base (m),Stress (MPa)\n2030,2010,30", ["row 2", "swap"]),
        ("TVD (m),E (GPa),YM (GPa)\n2000,30,3\n2040,31,3", ["columns: {youngs_modulus: E (GPa)}"]),
        ("A,B\n1,2", ["log.csv", "headings", "columns:"]),
        ("~V\nVERS. 2.0 :\n~C\nDEPT.M :\nGR.API :\n~A\n2000 30", ["log.csv", "columns:"]),
    ],
)
def test_a_bad_log_is_refused(tmp_path, text, words):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(fracsim.CaseError) as error:
        fracsim.load_case(write_case(tmp_path, DEEP), {"rock.log": "log.csv"})
    assert all(word in str(error.value) for word in words), error.value


def las(*curves):
    rows = "2500 2000 30 20\n2540 2040 30 20"
    return "~V\nVERS. 2.0 :\nWRAP. NO :\n~C\n" + "\n".join(curves) + f"\n~A\n{rows}"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            las("DEPT.M : Depth", "TVD.M : True vertical depth from KB", "SHMIN.MPA : from Poisson ratio", "SV.MPA :"),
            "",
        ),
        (las("DEPT.M :", "Z.M : TVD", "S3.MPA : Min stress, vertical transverse isotropy", "SHMAX.MPA : stress"), ""),
        ("TVD (m),Net Stress (MPa),SH (v/v),Stress (MPa),Pore Permeability (mD)\n2000,9,.3,30,1\n2040,9,.3,30,1", ""),
        ("TVD (m),Formation Top,Zone Top (m),Stress (MPa)\n2000,A,1000,30\n2040,A,1000,30", ""),
        ("Depth (m),Base (m),Stress (MPa)\n1990,2010,40\n2010,2025,30\n2025,2040,40", ""),
        ("TVD at Bottom (m),MD at Bottom (m),Stress (MPa)\n2010,3010,40\n2025,3025,30\n2040,3040,40", ""),
        ("TVD (m),Stress (MPa),YMS (GPa),YMD (GPa),PRS,PRD\n2000,30,5,9,.2,.3\n2040,30,5,9,.2,.3", ""),
        ("Depth (m MD),Stress (MPa)\n2000,30\n2040,30", "measured depth"),
        ("TVD (m),Stress (MPa),YMD (GPa)\n2000,30,5\n2040,30,5", "dynamic"),
        ("Top (m),Stress (MPa)\n0,33\n2010,30\n2025,35", "make that layer thinner"),
    ],
)
def test_headings_as_petrophysics_exports_have_them(run, tmp_path, text, warning):
    (tmp_path / "log.txt").write_text(text)
    result = run(
        DEEP, rock__log="log.txt", rock__stress=50e6, rock__stress_gradient=1e3, schedule=[{"duration": 1, "rate": 0}]
    )
    assert float(result.closure_stress[8:10].mean()) == pytest.approx(30e6, rel=2e-3)
    said = [line for line in result.attrs["warnings"].splitlines() if "log.txt" in line or "layer" in line]
    assert [warning in line for line in said] == [True] * bool(warning)


def test_a_log_s_columns_can_be_named(run, tmp_path):
    (tmp_path / "log.csv").write_text("Teufe (m),S3 (MPa),Stress (MPa),PR\n2000,31,50,7\n2040,31,50,7")
    log = {"file": "log.csv", "columns": {"depth": "Teufe", "stress": "S3 (MPa)", "poisson_ratio": None}}
    assert float(run(DEEP, rock__log=log).closure_stress.mean()) == pytest.approx(31e6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inlets.0.top": 2030}, ["inlets.0.bottom", "deeper"]),
        ({"inlets.0.from": 3}, ["inlets.0.from", "not both"]),
        ({"inlets.0.bottom": None}, ["inlets.0.bottom", "missing"]),
        ({"grid.top": 2100}, ["inlets.0", "grid.top"]),
        ({"grid": None, "inlets": [{"from": 0, "to": 5}]}, ["grid.height", "by depth"]),
        ({"grid": None, "rock.layers": [{"from": 0, "to": 5}]}, ["rock.layers.0", "by depth"]),
        ({"grid.top": None, "inlets": None, "rock.layers": LAYERS}, ["rock.layers", "grid.top"]),
        ({"rock.layers": [LAYERS[0], LAYERS[0]]}, ["rock.layers.1", "overlaps"]),
        ({"rock.layers": LAYERS, "rock.stress": None}, ["rock.stress", "missing"]),
        ({"rock": DEEP["rock"] | {"layers": LAYERS, "log": "a.las"}}, ["rock.log", "keep one"]),
        ({"rock.log": "a.las"}, ["rock.log", "no file"]),
    ],
)
def test_bad_depths_are_refused(tmp_path, changes, words):
    with pytest.raises(fracsim.CaseError) as error:
        fracsim.load_case(write_case(tmp_path, DEEP), changes)
    assert all(word in str(error.value) for word in ["case.yaml", *words]), error.value

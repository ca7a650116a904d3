"""Case files: units, files as people save them, and errors that name the file, the key and the mend."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import SMALL_FRAC, SMALL_SLOT, cli, write_case

from fracsim import CaseError, load_case

TEXT = """\
name: Bohrung Süd
grid: {length: 10 m, height: 2 m, nx: 20, nz: 8}
fracture: {model: slot, width: 5 mm}
fluids:
  gel:
    density: 1000 kg/m³
    viscosity: 5e-2
proppants:
  sand: {density: 2650, diameter: 600 µm}
schedule:
  - {duration: 0:01:30, rate: 1e-3, concentration: 15%}
"""


def resolved(path, overrides=None):
    return yaml.safe_load(load_case(path, overrides).to_yaml())


# Sizes in SI units, from NIST Special Publication 811.
@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("grid.length", "100 ft", 30.48),
        ("rock.spurt", "0.01 gal/ft2", 0.01 * 3.785412e-3 / 0.09290304),
        ("rock.stress", "5000 psig", 5000 * 6894.757),
        ("rock.stress", "300 barg", 3e7),
        ("rock.stress", "300 kgf/cm2", 300 * 98066.5),
        ("rock.stress", "300 kg/cm²", 300 * 98066.5),
        ("rock.toughness", "1000 psi in^(0.5)", 1000 * 6894.757 * 0.0254**0.5),
        ("rock.stress", "5,000.0 psi", 5000 * 6894.757),
        ("rock.stress_gradient", "0.7 psi/ft", 0.7 * 6894.757 / 0.3048),
        ("rock.toughness", "1000 psi in^0.5", 1000 * 6894.757 * 0.0254**0.5),
        ("rock.toughness", "1.5 MPa·√m", 1.5e6),
        ("rock.leakoff", "0.002 ft/min^0.5", 0.002 * 0.3048 / 60**0.5),
        ("rock.youngs_modulus", "2,5 GPa", 2.5e9),
        ("fluids.gel.consistency", "0.01 lbf·s^n/ft²", 0.4788026),
        ("fluids.gel.yield_stress", "10 lbf/100ft²", 4.788026),
        ("fluids.gel.density", "8.34 lb/gal", 8.34 * 119.8264),
        ("proppants.sand.permeability", "200 md", 200 * 9.869233e-16),
        ("schedule.0.rate", "20 BPM", 20 * 0.1589873 / 60),
        ("schedule.0.rate", "6 gal/min", 6 * 6.309020e-5),
        ("schedule.0.duration", "1:30:00", 5400),
        ("schedule.0.rate", "28800 bpd", 20 * 0.1589873 / 60),
        ("schedule.0.rate", "28800 bbl/d", 20 * 0.1589873 / 60),
        ("schedule.0.rate", "8640 m3/d", 0.1),
        ("schedule.0.rate", "1887 bpm", 1887 * 0.1589873 / 60),
        ("schedule.0.rate", "60 cu ft/min", 0.02831685),
        ("schedule.0.volume", "100 cu. ft.", 2.831685),
        ("fluids.gel.density", "8.34 #/gal", 8.34 * 119.8264),
        ("fluids.gel.yield_stress", "10 lb/100 sq ft", 4.788026),
        ("fluids.gel.consistency", "0.5 Pa·sⁿ", 0.5),
        ("fluids.gel.consistency", "0.01 lbf·secⁿ'/sq ft", 0.4788026),
        ("grid.nx", "010", 10),
    ],
)
def test_units(tmp_path, key, text, value):
    found = resolved(write_case(tmp_path, SMALL_FRAC), {key: text})
    for part in key.split("."):
        found = found[int(part) if part.isdigit() else part]
    assert found == pytest.approx(value, rel=1e-6)


def test_a_stage_can_be_set_by_its_name(tmp_path):
    path = write_case(tmp_path, SMALL_FRAC)
    changes = {"schedule.Pad.duration": 7, "schedule.1.name": "0.5 ppa", "schedule.0.5 ppa.duration": 9}
    assert [stage["duration"] for stage in resolved(path, changes)["schedule"]] == [7, 9, 1320]
    with pytest.raises(CaseError, match="by its name: pad, slurry, shut-in"):
        load_case(path, {"schedule.flush.duration": 7})
    with pytest.raises(CaseError, match="items 0, 1 are all named 'pad'"):
        load_case(path, {"schedule.1.name": "pad", "schedule.pad.duration": 7})


def test_ppa_is_mass_added_to_clean_fluid(run):
    stage = {"clean_volume": "0.01 Mgal", "rate": 1e-3, "concentration": ["1 ppa", "3 ppa"]}
    result = run(SMALL_SLOT, schedule=[stage], proppants__sand={"specific_gravity": 2.65, "mesh": "40/70"})
    assert float(result.injected_proppant_mass[-1]) == pytest.approx(20 * 0.45359237, rel=1e-9)
    assert float(result.injected_by_fluid[-1, 0]) == pytest.approx(10 * 3.785411784e-3, rel=1e-9)


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.replace("\n", "\r\n").encode("cp1252"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("    ", "\t\t").replace("\n  ", "\n\t").encode(),
        TEXT.replace("5 mm", "5\xa0MM").replace("slot", "Slot").encode(),
    ],
    ids=["mark", "utf-16", "utf-16 unmarked", "windows", "old mac", "tabs", "pasted"],
)
def test_a_file_as_people_save_it(tmp_path, saved):
    (tmp_path / "saved.yaml").write_bytes(saved)
    found = resolved(tmp_path / "saved.yaml")
    assert (found["name"], found["fluids"]["gel"]["consistency"], found["fracture"]["width"]) == (
        "Bohrung Süd",
        0.05,
        0.005,
    )
    assert found["proppants"]["sand"]["diameter"] == pytest.approx(6e-4)
    assert found["schedule"][0] == {
        "duration": 90,
        "rate": 1e-3,
        "concentration": 0.15,
        "fluid": "gel",
        "proppant": "sand",
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("viscosity", "viscocity", ["line 7", "fluids.gel.viscocity", "did you mean 'viscosity'"]),
        ("nz: 8", "nz: 8, nx: 3", ["grid.nx", "twice"]),
        ("5 mm", "5 psi", ["fracture.width", "wrong kind of unit", "mm"]),
        ("1000 kg/m³", "1 tons/m3", ["fluids.gel.density", "tonne", "2,000 lb"]),
        ("name:", "rock: {youngs_modulus: 3 Mpsi}\nname:", ["rock.youngs_modulus", "ksi or MMpsi"]),
        ("rate: 1e-3", "rate: 1 ML/s", ["schedule.0.rate", "mL", "megalitres"]),
        ("5 mm", "5", ["fracture.width", "add its unit"]),
        ("2650", "-1", ["proppants.sand.density", "out of range"]),
        ("2650", ".nan", ["proppants.sand.density"]),
        ("15%", "0.7", ["schedule.0.concentration", "packs at 0.64"]),
        ("15%", "2", ["schedule.0.concentration", "ppa"]),
        ("rate: 1e-3", "rate: 5100 bpm", ["schedule.0.rate", "pressure"]),
        ("0:01:30", "1:30", ["schedule.0.duration", "hours or minutes"]),
        ("1000 kg/m³", "1,500 kg/m3", ["fluids.gel.density", "1500 or 1.5"]),
        ("length: 10 m", "length: 1,500 m", ["comma"]),
        ("rate: 1e-3", "rate: 1e-3, fluid: gell", ["schedule.0.fluid", "did you mean 'gel'"]),
        ("nx: 20", "nx: 2000000", ["grid", "limit"]),
        ("nx: 20", "nx: 20.5", ["grid.nx", "whole number"]),
        ("slot, width: 5 mm", "elastic", ["rock.youngs_modulus", "missing"]),
        ("slot, width: 5 mm", "prescribed, file: gone.nc", ["fracture.file", "gone.nc"]),
        ("name:", "inlets: [{from: 1, to: 3}]\nname:", ["inlets.0", "within the grid"]),
        ("name:", "output: {interval: 1e-5}\nname:", ["output.interval", "frames"]),
        ("nz: 8}", "nz: 8", ["not valid YAML"]),
        ("Bohrung Süd", "[" * 50 + "]" * 50, ["nested"]),
        (
            "name:",
            "a: &a [1, 1]\n"
            + "".join(f"a{'a' * i}: &a{'a' * i} [{', '.join(['*' + 'a' * i] * 9)}]\n" for i in range(1, 12))
            + "name:",
            ["aliases"],
        ),
        ("Bohrung Süd", "x" * 3_000_000, ["larger than the limit"]),
        (TEXT, "", ["holds no case"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_is_refused_before_any_work(tmp_path, old, new, words):
    (tmp_path / "bad.yaml").write_text(TEXT.replace(old, new), "utf-8")
    done = cli("run", tmp_path / "bad.yaml", "-o", tmp_path / "out.nc")
    assert done.status == 2
    assert [word for word in ["bad.yaml", *words] if word not in done.err] == []
    assert [path.name for path in tmp_path.iterdir()] == ["bad.yaml"]


def test_no_value_in_any_key_gives_anything_but_a_case_or_a_case_error(tmp_path):
    def keys(tree, path=()):
        items = tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ()
        return [key for name, item in items for key in (".".join(map(str, (*path, name))), *keys(item, (*path, name)))]

    path, refused = write_case(tmp_path, SMALL_FRAC), 0
    values = [None, "", "x", -1, 0, "1e999", "1 m^99", "1/0", [], [1, 2, 3], {}, {"a": 1}, [[]], "9" * 400, "1:2:3:4"]
    for key in keys(resolved(path)):
        for value in values:
            try:
                load_case(path, {key: value})
            except CaseError as error:
                refused += str(error).startswith(str(path))
    assert refused > 700


def test_the_resolved_case_is_a_case_file_for_the_same_job(tmp_path):
    first = load_case(write_case(tmp_path, SMALL_FRAC)).to_yaml()
    (tmp_path / "again.yaml").write_text(first, "utf-8")
    assert load_case(tmp_path / "again.yaml").to_yaml() == first


def test_an_override_takes_the_place_of_its_alternative(tmp_path):
    found = resolved(write_case(tmp_path, SMALL_FRAC), {"proppants.sand.diameter": "0.3 mm", "schedule.0.volume": 9})
    assert (found["proppants"]["sand"]["diameter"], "duration" in found["schedule"][0]) == (3e-4, False)


def test_the_default_interval_sees_a_short_job_before_a_long_shut_in(tmp_path):
    overrides = {"output.interval": None, "schedule.2.duration": "4 h"}
    assert resolved(write_case(tmp_path, SMALL_FRAC), overrides)["output"]["interval"] == 60


def test_a_width_file_may_have_any_order_spacing_and_units(run, tmp_path):
    x, z = np.array([10, 7, 1, 0.0]), np.array([0, 200.0])
    widths = xr.DataArray(
        4 + 0.1 * x[:, None] + 0.005 * z, {"x": x, "z": ("z", z, {"units": "cm"})}, attrs={"units": "mm"}
    )
    widths.rename("width").to_netcdf(tmp_path / "w.nc")
    result = run(SMALL_SLOT, fracture__width="w.nc")
    np.testing.assert_allclose(result.width[0], 1e-3 * (4 + 0.5 * result.z + 0.1 * result.x))


@pytest.mark.parametrize("arguments", [["--help"], ["check", "case.yaml"]])
def test_help_and_check_of_given_widths_load_no_solver(tmp_path, arguments):
    write_case(tmp_path, SMALL_SLOT)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fracsim", *arguments],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "fracsim.cli" in done.stderr
    assert [
        name for name in ("numba", "fracsim.core", "xarray", "matplotlib", "scipy") if f" {name}" in done.stderr
    ] == []

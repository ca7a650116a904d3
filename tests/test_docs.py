"""The docs' examples run, and their links and keys match the product."""

import pkgutil
import re
import shutil
from pathlib import Path

import pytest
from pydantic import BaseModel

import fracsim
from fracsim.case import schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for name in ("frac_pack", "tip_screen_out"):
        shutil.copy(ROOT / f"cases/{name}.yaml", tmp_path)
    for code in blocks(page, "python"):
        exec(code, {})
    assert re.search(r"\d\.\d", capsys.readouterr().out)


def test_the_case_in_the_docs_runs(tmp_path):
    (tmp_path / "case.yaml").write_text(blocks("docs/case-file.md", "yaml")[0], "utf-8")
    assert fracsim.run(tmp_path / "case.yaml").attrs["status"] == "finished"


def test_every_key_and_public_name_is_documented():
    sections = [item for item in vars(schema).values() if isinstance(item, type) and issubclass(item, BaseModel)]
    keys = {field.alias or name for section in sections for name, field in section.model_fields.items()}
    names = {
        name for module in (fracsim, fracsim.closures, fracsim.rheology, fracsim.postprocess) for name in module.__all__
    }
    for page, wanted in (("case-file.md", keys), ("python.md", names)):
        code = " ".join(re.findall("`([^`\n]+)`", (ROOT / "docs" / page).read_text("utf-8")))
        assert wanted - set(re.findall(r"\w+", code)) == set()


def test_the_numerics_name_what_the_code_holds():
    page = (ROOT / "docs/numerics.md").read_text("utf-8")
    constants = re.findall(r"^\| `([\w.]+)` \| ([\d.e-]+) \|", page, re.MULTILINE)
    assert len(constants) > 15
    assert [name for name, value in constants if pkgutil.resolve_name(f"fracsim.{name}") != float(value)] == []
    for name in re.findall(r"`((?:core|flow|fracture|simulation|transport|well)\.[\w.]+)`", page):
        pkgutil.resolve_name(f"fracsim.{name}")


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert len(links) > 20
    assert [link for page, link in links if not (page.parent / link).exists()] == []

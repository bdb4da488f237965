"""Importing a study's folder."""

import shutil
from pathlib import Path

import pytest

from efkb.ingest.importers.outcome import Request
from efkb.ingest.importers.study import import_study
from efkb.ingest.importers.templates import write_template
from efkb.ingest.study import STUDIES, bundled_study
from efkb.schema.errors import InputError

EXAMPLE = Path(__file__).parents[1] / "examples" / "import" / "study"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(EXAMPLE, tmp_path / "study"))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_cells_become_measurements_and_factors(own_kb, folder):
    result = own_kb.import_(folder, "paper")
    inlets = own_kb.sql(
        "SELECT plant, m.value, printed_text, correction_reason IS NOT NULL FROM measurement_detail m "
        "JOIN printed_cell USING (cell_id) WHERE m.source_id = 'paper' AND controls = 'lnb' ORDER BY row_number"
    )
    assert inlets.to_numpy().tolist() == [
        ["Example C", 285, "285", False],
        ["Example C", 310, "3l0", True],
        ["Example D", 242, "242", False],
    ]
    printed = own_kb.sql("SELECT value FROM ef WHERE source_id = 'paper' AND origin = 'published' ORDER BY 1")
    assert printed["value"].tolist() == [0.003, 0.21, 0.31, 0.45, 17.6]
    assert [finding["kind"] for finding in result.findings] == ["unrepresentative"]
    assert not own_kb.import_(folder, "paper").changed

    edit(folder / "source.toml", "An invented study", "A renamed study")
    amended = own_kb.import_(folder, "paper")
    assert (amended.changed, amended.edition_id, amended.moved) == (True, result.edition_id, [])


def test_a_copy_of_a_bundled_folder_gives_its_cells_and_runs_no_script(own_kb, tmp_path):
    folder = Path(shutil.copytree(STUDIES / "zhao2010", tmp_path / "copy"))
    (folder / "load.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    result = own_kb.import_(folder, "copy")
    assert "declares no measurements or factors" in result.warnings[0]
    assert (result.moved, (tmp_path / "ran").exists()) == ([], False)
    cells = own_kb.sql("SELECT cell_id FROM printed_cell WHERE source_id = 'copy'")
    assert len(cells) == len(bundled_study("zhao2010").cells)


def test_tables_are_decoded_as_people_save_them(folder):
    clean = import_study(Request(folder, "paper")).bundle.measurements["value"].tolist()
    text = (
        (folder / "table1.csv")
        .read_text(encoding="utf-8")
        .replace(",", ";")
        .replace("21.", "21,")
        .replace("22.", "22,")
    )
    (folder / "table1.csv").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert import_study(Request(folder, "paper")).bundle.measurements["value"].tolist() == clean


def test_the_template_imports_once_it_is_filled_in(tmp_path):
    write_template("study", tmp_path)
    with pytest.raises(InputError, match="no row under the header"):
        import_study(Request(tmp_path, "paper"))
    with (tmp_path / "table1.csv").open("a") as file:
        file.write("A,1,2019,600,lignite,lnb,250\nA,2,2019,600,lignite,lnb,–\n")
    outcome = import_study(Request(tmp_path, "paper"))
    assert outcome.bundle.measurements["value"].tolist() == [250]
    assert (outcome.rows_read, outcome.skipped) == (2, [("table1.csv", 3, "no value")])


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("source.toml", "[source]", "[sorce]", "Did you mean source"),
        ("source.toml", 'file = "table1.csv"', "", r"tables\[1\] has no file"),
        ("source.toml", '"table1.csv"', '"../table1.csv"', "outside the study's folder"),
        ("source.toml", '"table1.csv"', '"table9.csv"', "table9.csv: No such file"),
        ("source.toml", 'key = "t2"', 'key = "t1"', "used 2 times"),
        ("source.toml", 'key = "t2"', 'key = "Table 2"', "cannot be a table key"),
        ("source.toml", "year = 2020", 'year = "2020"', "whole number"),
        ("source.toml", "label_columns = [1, 2]", "label_columns = [1, 20]", "does not fit"),
        ("source.toml", '"NOx / SCR inlet"', '"NOx / SCR inlt"', "Did you mean 'NOx / SCR inlet'"),
        ("source.toml", "rows = [2]", "rows = [1]", "not a row of data"),
        ("source.toml", "year = 2019, ", "", "nothing gives year"),
        ("source.toml", '"nox_stack"', '"nox_stak"', "Did you mean 'nox_stack'"),
        ("corrections.csv", "t1,4,6", "t1,4,5", "the cell reads '21.5'"),
        ("corrections.csv", "t1,4,6", "t1,40,x", "has no row"),
        ("corrections.csv", "t1,4,6", "t7,4,6", "no table has the key"),
        ("corrections.csv", "reason", "why", "no column 'reason'"),
        ("findings.toml", "t1:r4c7", "t1:r9c9", "no cell of the study"),
        ("findings.toml", '"note"', '"bad"', "'excluded' or 'note' or 'suspect'"),
        ("prose.csv", "nox_stack", "NOx stack", "cannot be a key"),
        ("table1.csv", "285", "2B5", "table1.csv, row 3, column NOx / SCR inlet"),
    ],
)
def test_each_mistake_is_explained(folder, file, old, new, words):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=words):
        import_study(Request(folder, "paper"))


def test_a_link_cannot_lead_out_of_the_folder(folder):
    outside = (folder / "table1.csv").rename(folder.parent / "outside.csv")
    (folder / "table1.csv").symlink_to(outside)
    with pytest.raises(InputError, match="outside the study's folder"):
        import_study(Request(folder, "paper"))

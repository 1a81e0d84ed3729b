"""No file, sheet or column that a user gives is left out without a word."""

import openpyxl
import pytest

import gtadb
from gtadb.model.errors import InputError
from gtadb.uploads.choosing import choose

MODEL = "id,system,kind,from,demand\ngrid,electric,source,a,\nhome,electric,load,a,5\n"
SCRIPT = "New Circuit.c basekv=12.47 bus1=a\n"


def files(folder, **texts):
    paths = [folder / name.replace("__", "/").replace("_", ".") for name in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return paths


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Load ID,Priority", "Load ID"),
        ("Our list\nCustomers;Meter", "Meter"),
        ("Name\tCritical", "Name"),
    ],
)
def test_a_table_that_lacks_only_its_id_is_refused_even_as_text_or_by_a_script(
    tmp_path, header, column
):
    sent = files(tmp_path, master_dss=SCRIPT, mine_txt=f"{header}\n")
    with pytest.raises(InputError, match=f"if the column '{column}' names the components"):
        choose(sent, tmp_path, None)


def test_a_feeders_spare_files_are_all_named_and_one_picked_by_hand_is_refused(tmp_path):
    spare = {f"shape{n}_csv": "Bus,X,Y\na,1,2\n" for n in range(6)}
    sent = files(tmp_path, master_dss=SCRIPT, **spare)
    _, (warning,) = choose(sent, tmp_path, None)
    assert all(f"shape{n}.csv" in warning for n in range(6))
    with pytest.raises(InputError, match=r"shape5\.csv: no header found"):
        choose(sent, tmp_path, None, loose=["feeder.zip", "Shape5.csv"])


def test_a_folder_within_a_folder_and_a_column_like_priority_get_warnings(tmp_path):
    files(tmp_path, a_csv=MODEL, b_csv="id,name,Load Priority\nhome,Home,9\n", more__c_csv=MODEL)
    warnings = "\n".join(gtadb.read(tmp_path).warnings)
    assert "the folders within it are not read (1: more)" in warnings
    assert "'load_priority' is only an attribute; if you mean 'priority'" in warnings


def test_a_sheet_that_lacks_only_its_id_says_what_to_rename(tmp_path):
    book = openpyxl.Workbook()
    for line in MODEL.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    book.create_sheet("Mine").append(["Load ID", "Priority"])
    book.save(tmp_path / "model.xlsx")
    warning = gtadb.read(tmp_path / "model.xlsx").warnings[0]
    assert "the sheet 'Mine' is not read; if the column 'Load ID'" in warning

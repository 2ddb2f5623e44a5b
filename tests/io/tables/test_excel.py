import zipfile

import pytest
from reading import columns_of, quietly, refusal


def workbook(folder, **sheets):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return folder / "book.xlsx"


TABLE = [[], ["Tank 2"], ["Frame", "X (mm)", "Y (mm)", "code"], [1, 1 / 3, 2, "007"], [], [2, 1e-12, 4, "010"]]


def test_a_workbook_keeps_every_digit(tmp_path):
    found = quietly(workbook(tmp_path, notes=[["Read me"]], spots=TABLE))
    assert found.table.rows() == [(1, pytest.approx(1 / 3, rel=1e-15), 2, "007"), (2, 1e-12, 4, "010")]
    assert "'spots'" in found.description


def test_text_among_a_workbooks_numbers(tmp_path):
    assert "sheet 'a', row 7" in refusal(workbook(tmp_path, a=[*TABLE, [3, "far", 5]]))
    x = columns_of(workbook(tmp_path, a=[*TABLE, [3, "n/a", 5]]))["x"]
    assert x == [pytest.approx(1 / 3, rel=1e-15), 1e-12, None]


def test_several_worksheets_are_asked_about(tmp_path):
    path = workbook(tmp_path, a=TABLE, b=TABLE[:4])
    assert "sheet=" in refusal(path)
    assert len(quietly(path, sheet="b")) == 1
    assert "'a', 'b'" in refusal(path, sheet="c")


def test_archives_that_are_no_workbooks_or_unpack_without_end(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("spots.csv", "frame,x,y")
    assert "Unpack it" in refusal(tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**27 + 1))
    assert "limit" in refusal(tmp_path / "a.xlsx")

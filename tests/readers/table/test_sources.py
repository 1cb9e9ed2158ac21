import zipfile

import openpyxl

import drm
from drm.readers.loading import load
from tests.readers.table.clean_table import CLEAN, EUROPEAN, HEADER, ROWS, assert_clean


def test_a_row_of_formulas_that_were_never_calculated(tmp_path, refusal):
    book = openpyxl.Workbook()
    for row in (["w (rad/s)", "G re", "G im"], [1, 2, 3], ["=A2*2", "=B2", "=C2"], [4, 5, 6]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert "row 3, column 'w (rad/s)': the cell is empty, or a formula" in refusal(
        tmp_path / "a.xlsx"
    )
    # Formulas whose result is empty text have been calculated: their row is blank.
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'3"><f>', b'3" t="str"><f>'))
    assert drm.load(tmp_path / "b.xlsx").frequencies.tolist() == [1, 4]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["About these measurements"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


TABLE = [HEADER.split(","), *([float(cell) for cell in row.split(",")] for row in ROWS)]


def test_workbook_with_a_title_gaps_and_numbers_as_text(tmp_path):
    rows = [["Step test"], [], *([None, *row] for row in TABLE[:2]), []]
    rows.append([None, *EUROPEAN.splitlines()[2].split(";")])
    assert_clean(load(workbook(tmp_path / "data.xlsx", Data=rows)))


def test_one_of_several_sheets_must_be_chosen(tmp_path, write, refusal):
    path = workbook(tmp_path / "data.xlsx", Old=TABLE[:2], New=TABLE)
    assert "several sheets" in refusal(path)
    assert_clean(load(write("model = { file = 'data.xlsx', variable = 'new' }")))
    assert "mean 'New'" in refusal(write("model = { file = 'data.xlsx', variable = 'Neww' }"))


def test_g_and_gd_on_two_sheets(tmp_path, refusal):
    G, Gd = [row[:5] for row in TABLE], [row[:1] + row[5:] for row in TABLE]
    assert_clean(load(workbook(tmp_path / "a.xlsx", Load=Gd, Valves=G)))
    bare = [[TABLE[0][0], "re", "im"], *Gd[1:]]
    assert_clean(load(workbook(tmp_path / "b.xlsx", G=G, Gd=bare)))
    assert "different frequencies" in refusal(workbook(tmp_path / "c.xlsx", G=G, Gd=Gd[:2]))
    assert "both hold Gd" in refusal(workbook(tmp_path / "d.xlsx", G=TABLE, Gd=Gd))


def test_bad_workbooks(tmp_path, write, refusal):
    formula = workbook(tmp_path / "a.xlsx", Data=[TABLE[0], [*TABLE[1][:-1], "=1+1"]])
    assert "sheet Data: row 2, column 'Gd11 im'" in refusal(formula)
    assert "damaged" in refusal(write(CLEAN, "b.xlsx"))
    with zipfile.ZipFile(formula, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(100_000_001))
    assert "once unpacked" in refusal(formula)

import datetime
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from problems import read_shop

HEADER = ["Job", "Machine", "Duration"]
TABLE = [HEADER, [7, "Saw", 2.5], [7, "Lathe", "4"], ["B", "Lathe", 0.1 + 0.2]]
ROUTES = {"7": (("Saw", 2.5), ("Lathe", 4)), "B": (("Lathe", 0.3),)}
NUMBERED = {"J1": (("M2", 5), ("M1", 6)), "J2": (("M1", 7), ("M2", 8))}


def test_the_table_is_found_behind_notes_titles_and_margins(workbook):
    rows = [["Week 12"], [], *([None, *row] for row in TABLE), [None, "Total", None, "=SUM(D4:D6)"]]
    assert read_shop(workbook({"Notes": [["Read me"]], "Routes": rows})).routes == ROUTES


def test_merged_cells_are_filled_down(workbook):
    def merge(book):
        book["Routes"].merge_cells("A2:A3")
        book["Routes"].merge_cells("B3:B4")

    assert read_shop(workbook({"Routes": TABLE}, merge)).routes == ROUTES


def test_several_tables_need_a_pick_unless_hidden(workbook, refusal):
    sheets = {"Old": TABLE[:2], "New": TABLE}
    assert "They are: 1 Old, 2 New" in refusal(read_shop, path := workbook(sheets))
    assert read_shop(f"{path}:new").routes == read_shop(f"{path}:2").routes == ROUTES
    path = workbook(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    assert read_shop(path).routes == ROUTES


def test_a_formula_gives_its_stored_result(workbook, tmp_path):
    path = workbook({"Routes": [HEADER, ["A", "Saw", "=2*3"]]})
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"<v />")
            new.writestr(name, part.replace(b"<v />", b"<v>6</v>"))
    assert read_shop(tmp_path / "new.xlsx").routes == {"A": (("Saw", 6),)}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (["A", "Saw", "=2*3"], "column 'Duration': a formula with no stored result"),
        (["A", "#SPILL!", 1], "column 'Machine': #SPILL! is a spreadsheet's error"),
        ([datetime.date(2020, 1, 2), "Saw", 1], "column 'Job': 2020-01-02"),
        (["A", "#REF!", 1], "column 'Machine': #REF! is a spreadsheet's error"),
        (["A", "Saw", True], "column 'Duration': True is not a number"),
    ],
)
def test_cells_that_cannot_be_used(workbook, refusal, row, expected):
    assert f"sheet 'S': row 2, {expected}" in refusal(read_shop, workbook({"S": [HEADER, row]}))


def test_a_damaged_workbook(workbook, file, refusal):
    content = workbook({"Routes": TABLE}).read_bytes()
    assert "damaged or cut short" in refusal(read_shop, file(content[:-200]))


def framed(rows, titles=("order", "O1", "O2"), jobs=("\xa0J1 ", "J2")):
    return [titles, *([job, *row] for job, row in zip(jobs, rows, strict=True))]


@pytest.mark.parametrize(
    ("times", "machines"),
    [
        ([[5, 6], [7, 8]], [[2, 1], [1, 2]]),
        ([[5, 6], [7, 8]], [[1, 0], [0, 1]]),
        ([[5, 6], [7, 8]], [["M2", "M1"], ["M1", "M2"]]),
        ([[0, 1], [5, 6], [7, 8]], [[0, 1], [2, 1], [1, 2]]),
        ([["Week 12"], *framed([[5, "6\xa0"], [7, 8]])], framed([[2, 1], [1, 2]])),
        (framed([[5, 6], [7, 8]], (None, 1, 2)), framed([[1, 2], [2, 1]], jobs=("J2", "J1"))),
        (framed([[6, 5], [7, 8]], ("Job", "M1", "M2")), framed([[2, 1], [1, 2]])),
        (framed([[5, 6, 11], [7, 8, 15]], ("Job", "O1", "O2", "Total")), framed([[2, 1], [1, 2]])),
    ],
)
def test_a_sheet_of_times_and_one_of_machines(workbook, times, machines):
    shop = read_shop(workbook({"Secuencia de máquinas": machines, "Processing Time": times}))
    assert (shop.routes, shop.machines) == (NUMBERED, ("M1", "M2"))


@pytest.mark.parametrize(
    ("machines", "expected"),
    [
        (framed([[2, 1], [1]]), "sheet 'Machines', row 3: short row"),
        (framed([[2, 1], [1, 2, 1]]), "row 3, operation 3: duration: the value is empty"),
        (framed([[2, 1], [1, 2]], jobs=("J1", "J22")), "Did you mean 'J22'"),
        (framed([[2, 1], [1, 2]], ("Job", "M1", "M2")), "titled as machines"),
    ],
)
def test_two_sheets_that_disagree(workbook, refusal, machines, expected):
    path = workbook({"Times": framed([[5, 6], [7, 8]]), "Machines": machines})
    assert expected in refusal(read_shop, path)


def test_a_time_on_a_machine_that_the_job_never_visits_is_pointed_out(workbook, caplog):
    times = [["Job", "Saw", "Mill"], ["A", 3, 4], ["B", 5, 6]]
    machines = [["Job", "O1", "O2"], ["A", "Mill", "Saw"], ["B", "Saw"]]
    shop = read_shop(workbook({"Times": times, "Machines": machines}))
    assert shop.routes == {"A": (("Mill", 4), ("Saw", 3)), "B": (("Saw", 5),)}
    assert "row 3: machine Mill is not in its route, so 6 is unused" in caplog.text


def test_untitled_sheets_are_told_by_their_numbers(workbook, refusal):
    machines = [[2, 1], [1, 2]]
    assert read_shop(workbook({"A": machines, "B": [[5, 6], [7, 8]]})).routes == NUMBERED
    assert "titled Times and Machines" in refusal(
        read_shop, workbook({"A": machines, "B": machines})
    )


def rewritten(path, edit):
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, part in parts.items():
            new.writestr(name, edit(part) if name.startswith("xl/") else part)
    return path


def prefixed(part):
    if b"<sheetData" not in part:
        return part
    return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", part).replace(b'xmlns="', b'xmlns:x="')


@pytest.mark.parametrize(
    "edit",
    [
        prefixed,
        lambda part: part.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        ),
        lambda part: re.sub(rb"<fill>.*?</fill>", b"<fill/>", part),
        lambda part: part.replace(b">Saw<", b">Saw_x000D_<"),
    ],
)
def test_workbooks_as_other_programs_write_them(workbook, edit):
    assert read_shop(rewritten(workbook({"Routes": TABLE}), edit)).routes == ROUTES


@pytest.mark.parametrize("edit", [lambda part: part, prefixed])
def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path, refusal, edit):
    with xlsxwriter.Workbook(path := tmp_path / "shop.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEADER, ["A", "Saw", 1], ["A", "Mill", "=2*3"]]):
            sheet.write_row(number, 0, row)
    assert "row 3, column 'Duration': a formula with no stored" in refusal(
        read_shop, rewritten(path, edit)
    )


def test_hidden_rows_are_read_and_pointed_out(workbook, caplog):
    path = workbook({"S": TABLE}, lambda book: setattr(book["S"].row_dimensions[3], "hidden", True))
    assert read_shop(path).routes == ROUTES
    assert "Hidden rows, which are read like the rest: 1, such as row 3" in caplog.text


def test_open_document_and_old_workbooks(tmp_path):
    pd.DataFrame(TABLE[1:], columns=HEADER).to_excel(tmp_path / "shop.ods", index=False)
    assert read_shop(tmp_path / "shop.ods").routes == ROUTES
    assert read_shop(Path(__file__).with_name("shop.xls")).routes == ROUTES


def test_date_and_time_cells(workbook):
    rows = [
        [*HEADER, "Release", "Due"],
        [
            "A",
            "Saw",
            datetime.time(1, 30),
            datetime.date(2027, 1, 4),
            datetime.datetime(2027, 1, 5, 6),
        ],
    ]
    (job,) = read_shop(workbook({"S": rows})).jobs
    assert (job.route[0].duration, job.release, job.due) == (90, 0, 1800)

import datetime
import zipfile

import pytest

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
        (["A", "Saw", datetime.time(1, 30)], "column 'Duration': 01:30:00 is formatted as a date"),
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


def test_untitled_sheets_are_told_by_their_numbers(workbook, refusal):
    machines = [[2, 1], [1, 2]]
    assert read_shop(workbook({"A": machines, "B": [[5, 6], [7, 8]]})).routes == NUMBERED
    assert "titled Times and Machines" in refusal(
        read_shop, workbook({"A": machines, "B": machines})
    )

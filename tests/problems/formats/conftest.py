import openpyxl
import pytest

from problems import InputError


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="shop.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Write ``{title: rows}`` as a workbook, after `edit` has had its turn."""

    def write(sheets, edit=lambda book: None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "shop.xlsx")
        return tmp_path / "shop.xlsx"

    return write


@pytest.fixture
def refusal():
    """Return the message with which a reader refuses its input."""

    def message(read, *arguments):
        with pytest.raises(InputError) as caught:
            read(*arguments)
        return str(caught.value)

    return message

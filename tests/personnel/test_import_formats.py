import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from personnel.importer import limits
from personnel.importer.problems import UnreadableFile
from tests.personnel.spreadsheets import (
    HEADER,
    PEOPLE,
    STAFF,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    errors,
    people,
    places,
    read,
    warnings,
)


@pytest.mark.parametrize("write", [as_csv, as_xlsx, as_xls, as_ods])
def test_every_format_gives_the_same_people(write):
    reading = read(write(STAFF))
    assert people(reading) == PEOPLE
    assert errors(reading) == warnings(reading) == []


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_separators_and_encodings(separator, encoding):
    assert people(read(as_csv(STAFF, separator=separator, encoding=encoding))) == PEOPLE


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n", "\r\r\n"])
def test_line_ends(line_end):
    reading = read(as_csv(STAFF, line_end=line_end))
    assert people(reading) == PEOPLE
    assert [row.number for row in reading.rows] == [2, 3]


@pytest.mark.parametrize("line", [b"sep=;\r\n", b'"sep=;"\n', b"\xef\xbb\xbfSEP=;;;\n"])
def test_a_sep_line_names_the_separator(line):
    assert people(read(line + as_csv(STAFF, separator=";"))) == PEOPLE


def test_commas_in_the_data_do_not_outvote_the_header():
    reading = read("Código;Nombre completo;Notas, varias\n1;Ruiz, Ana;\n2;Paz, Luis;\n")
    assert [row.last_name for row in reading.rows] == ["Ruiz", "Paz"]


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_older_excel_encodings_are_read_with_a_warning(encoding):
    reading = read(as_csv(STAFF, encoding=encoding))
    assert people(reading) == PEOPLE
    assert "Check the accents" in warnings(reading)[0].message


def test_a_curly_apostrophe_is_still_windows_1252():
    reading = read("Id,First Name,Last Name\n1,Ann,O’Brien\n".encode("cp1252"))
    assert reading.rows[0].last_name == "O’Brien"


def test_exports_in_two_encodings_pasted_together():
    assert people(read(as_csv(STAFF[:2]) + as_csv(STAFF[2:], encoding="cp1252"))) == PEOPLE


def test_utf8_that_excel_took_for_windows_1252_is_repaired():
    assert people(read(as_csv(STAFF).decode("latin-1"))) == PEOPLE


def test_a_typed_quotation_mark_is_harmless():
    reading = read('Código,Nombres,Apellidos\n1,"Pepe" José,Ruiz\n2,Ana,Paz\n')
    assert [row.last_name for row in reading.rows] == ["Ruiz", "Paz"]


def test_a_cell_may_span_lines():
    reading = read([["Código", "Notas", "Nombres", "Apellidos"], ["1", "a,\nb", "Ana\nLuz", "Paz"]])
    assert (reading.rows[0].number, reading.rows[0].first_name) == (2, "Ana Luz")


def test_an_unquoted_separator_is_an_error():
    reading = read("Código,Nombre completo,Área\n1,Paz Ana,Calidad\n2,Ruiz, Luis,Calidad\n")
    assert places(errors(reading)) == [(3, None)]


def test_a_row_that_lost_a_separator_is_pointed_out():
    reading = read("Id,Nombres,Apellidos,Área\n1,Ana,Paz,Calidad\n2,Luis Ruiz,Calidad")
    assert places(warnings(reading)) == [(3, None)]


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_a_csv_that_excel_packed_into_one_column(write):
    lines = as_csv(STAFF).decode().splitlines()
    assert people(read(write([[line] for line in lines]))) == PEOPLE


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("'=1+1", "=1+1"),
        ("''=1", "'=1"),
        ("'@x", "@x"),
        ("'t Hooft", "'t Hooft"),
        ('="Paz"', "Paz"),
    ],
)
def test_a_csv_cell_kept_as_text(written, meant):
    assert read([HEADER, ["1", "Ana", written]]).rows[0].last_name == meant


def zipped(name, chunks):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        member.writelines(chunks)
    return content.getvalue()


def with_cell_at(place):
    return as_xlsx(STAFF, edit=lambda sheet: sheet.__setitem__(place, "x"))


REFUSALS = {
    "empty": (lambda: b"", "is empty"),
    "only separators": (lambda: b"\xef\xbb\xbf,,,\r\n \r\n", "is empty"),
    "empty workbook": (lambda: as_xlsx([]), "is empty"),
    "pdf": (lambda: b"%PDF-1.7\n1 0 obj", "is a PDF"),
    "picture": (lambda: b"\x89PNG\r\n\x1a\n", "not a spreadsheet"),
    "web page": (lambda: b"<html><table>", "web page"),
    "word document": (lambda: zipped("word/document.xml", [b"<a/>"]), "not a spreadsheet"),
    "cut xlsx": (lambda: as_xlsx(STAFF)[:900], "damaged"),
    "cut xls": (lambda: as_xls(STAFF)[:900], "damaged"),
    "nul": (lambda: "Código,Nombre\n1,A\0na Paz\n".encode(), "line 2 holds a NUL"),
    "cyrillic": (lambda: "Id,Name\n1,Иван Петров\n".encode("cp1251"), "unknown encoding"),
    "open quote": (lambda: b'Id,Name\n1,"Ana Paz\n2,Luis Ruiz\n', "Row 2 has a quotation mark"),
    "bytes": (lambda: b"a" * (limits.MAX_BYTES + 1), "larger than 50 MB"),
    "unpacked": (lambda: zipped("xl/a.xml", [b" " * 2**20] * 501), "more than 500 MB"),
    "csv rows": (lambda: b"Id,Name\n" + b"1,A B\n" * 200_001, "more than 200,000 rows"),
    "csv columns": (lambda: b"a," * 500 + b"a", "more than 500 columns"),
    "xlsx rows": (lambda: with_cell_at("A300000"), "more than 200,000 rows"),
    "xlsx columns": (lambda: with_cell_at("ZZ1"), "more than 500 columns"),
    "every cell": (lambda: with_cell_at("XFD1048576"), "too many rows or columns"),
}


@pytest.mark.parametrize(("make", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusals_say_why(make, message):
    with pytest.raises(UnreadableFile, match=message):
        read(make())


@settings(deadline=None)
@given(st.binary(max_size=60), st.integers(0, 150))
def test_damaged_text_is_read_or_refused_but_never_crashes(noise, position):
    content = as_csv(STAFF)
    try:
        reading = read(content[:position] + noise + content[position:])
    except UnreadableFile as refusal:
        assert str(refusal)
    else:
        assert reading.rows or errors(reading) or reading.column_questions

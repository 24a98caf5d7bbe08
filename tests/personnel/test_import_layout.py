import pytest

from personnel.importer.options import Field, Meaning
from tests.personnel.spreadsheets import (
    HEADER,
    PEOPLE,
    STAFF,
    as_csv,
    as_xlsx,
    described,
    errors,
    people,
    places,
    read,
    warnings,
)

MARIA, JOSE = STAFF[1:]


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_what_surrounds_the_people_is_skipped_and_reported(write):
    rows = [
        ["Textiles del Norte, S.A."],
        ["Departamento:", "Todos"],
        [],
        HEADER,
        MARIA,
        [],
        HEADER,
        ["ALMACÉN"],
        JOSE,
        ["Total", 2],
        ["Elaboró: Recursos Humanos"],
    ]
    reading = read(write([["", *row] for row in rows]))
    assert people(reading) == PEOPLE
    assert [row.number for row in reading.rows] == [5, 9]
    assert errors(reading) == []
    assert described(warnings(reading)) == [
        "row 1: Skipped, above the header: “Textiles del Norte, S.A.”.",
        "row 2: Skipped, above the header: “Departamento: Todos”.",
        "row 7: Skipped: a repeated header.",
        "row 8: Skipped: not a person.",
        "row 10: Skipped: a totals row.",
        "row 11: Skipped: not a person.",
        "Blank rows skipped: 1.",
        "Blank columns skipped: A.",
    ]


@pytest.mark.parametrize(
    "row",
    [
        ["TOTAL"],
        ["Total de empleados: 2"],
        ["", "Total general", "2"],
        ["2", "Total empleados"],
        ["2", "", "", "Subtotal"],
        ["", "", "", "", "", 1234.5],
    ],
)
def test_totals_rows(row):
    reading = read(as_xlsx([*STAFF, row]))
    assert people(reading) == PEOPLE
    assert places(warnings(reading)) == [(4, None)]


def test_people_who_only_look_like_totals_or_headers():
    rows = [
        HEADER,
        ["TOTAL-1", "Suma", "Patel", "Total Quality"],
        ["Codigo", "Ana", "Paz", "Oficina"],
    ]
    assert [row.code for row in read(rows).rows] == ["TOTAL-1", "Codigo"]


def test_a_name_without_a_code_is_an_error_not_a_note():
    reading = read("Código,Nombre completo,Área\n1,Ana Paz,Calidad\n,Luis Ruiz,\n")
    assert places(errors(reading)) == [(3, "Código")]


def test_a_forms_own_code_and_name_are_not_the_header():
    block = [["Código", "F-RH-01", "Nombre", "Lista de personal"], ["Elaboró", "Rosa"], []]
    assert people(read([*block, *STAFF])) == PEOPLE


def test_a_second_table_may_order_its_columns_differently():
    assert people(read([HEADER, MARIA, [], HEADER[::-1], JOSE[::-1]])) == PEOPLE


def test_a_header_in_two_rows():
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:F1"):
            sheet.merge_cells(cells)

    rows = [
        ["Código", "Nombre", "Apellido", "", "Fecha de", "", "Área"],
        ["", "", "Paterno", "Materno", "Nacimiento", "Ingreso"],
        ["007", "María", "González", "Ruiz", "1990-02-01", "2024-01-15", "Producción"],
    ]
    assert people(read(rows)) == people(read(as_xlsx(rows, edit=merge))) == PEOPLE[:1]


def test_an_area_merged_down_the_side_belongs_to_each_person():
    content = as_xlsx(STAFF, edit=lambda sheet: sheet.merge_cells("D2:D3"))
    assert [row.area for row in read(content).rows] == ["Producción", "Producción"]


def test_every_staff_sheet_is_read_and_the_others_are_named():
    areas = [["Id", "Nombre"], [1, "Recursos Humanos"]]
    reading = read(
        as_xlsx(Notas=[["Hola"]], Norte=[HEADER, MARIA], Areas=areas, Sur=[HEADER, JOSE])
    )
    assert people(reading) == PEOPLE
    assert [warning.sheet for warning in warnings(reading)] == ["Notas", "Areas"]


def test_a_list_of_areas_is_not_read_for_lack_of_a_staff_code():
    staff = [["Folio", *HEADER[1:]], MARIA]
    reading = read(as_xlsx(Areas=[["Id", "Nombre"], [1, "Recursos Humanos"]], Planta=staff))
    assert reading.rows == []
    assert [question.problem.sheet for question in reading.column_questions] == ["Planta"]


def test_a_hidden_sheet_is_pointed_out():
    def hide(sheet):
        sheet.sheet_state = "hidden"

    reading = read(as_xlsx(Norte=[HEADER, MARIA], Sur=[HEADER, JOSE], edit=hide))
    assert people(reading) == PEOPLE
    assert "hidden" in warnings(reading)[0].message


def test_choosing_sheets():
    content = as_xlsx(Norte=[HEADER, MARIA], Sur=[HEADER, JOSE])
    assert people(read(content, sheets=["sur"])) == PEOPLE[1:]
    assert "Norte, Sur" in errors(read(content, sheets=["Este"]))[0].message


@pytest.mark.parametrize(
    "content",
    [
        as_xlsx(Activos=[HEADER, MARIA], Bajas=[HEADER, JOSE]),
        as_csv([HEADER, MARIA, ["Bajas"], JOSE]),
    ],
    ids=["sheet", "heading"],
)
def test_people_listed_under_leavers_are_not_taken_as_active(content):
    assert [(row.status, row.meaning) for row in read(content).rows] == [
        ("", None),
        ("Bajas", None),
    ]
    assert read(content, statuses={"bajas": Meaning.LEFT}).rows[1].meaning is Meaning.LEFT


def test_without_a_header_the_columns_go_by_letter_and_nobody_is_lost():
    assert len(read(STAFF[1:]).column_questions) == 2
    fields = [Field.CODE, Field.FIRST_NAME, Field.LAST_NAME, Field.AREA, Field.HIRED_ON]
    assert people(read(STAFF[1:], columns=dict(zip("ABCDE", fields, strict=True)))) == PEOPLE


def test_a_header_alone_has_no_people():
    assert described(errors(read([HEADER]))) == ["There are no people in this file."]

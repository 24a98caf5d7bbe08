"""Writes the files that the import tests read."""

import csv
import io
from datetime import date

import openpyxl
import xlwt
from django.utils import translation
from odf import opendocument, table, text

from personnel.importer.options import Options
from personnel.importer.reading import read_staff

HEADER = ["Código", "Nombres", "Apellidos", "Área", "Fecha de ingreso"]
STAFF = [
    HEADER,
    ["007", "María", "González Ruiz", "Producción", date(2024, 1, 15)],
    ["A-12", "José", "Peña, hijo", "Almacén", date(2019, 3, 4)],
]
PEOPLE = [tuple(row) for row in STAFF[1:]]


def as_csv(rows, *, separator=",", encoding="utf-8", line_end="\r\n"):
    content = io.StringIO()
    csv.writer(content, delimiter=separator, lineterminator=line_end).writerows(rows)
    return content.getvalue().encode(encoding)


def as_xlsx(rows=None, *, edit=None, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, sheet_rows in (sheets or {"Hoja1": rows}).items():
        sheet = workbook.create_sheet(name)
        for row in sheet_rows:
            sheet.append(row)
    if edit:
        edit(workbook.worksheets[-1])
    return _saved(workbook)


def as_xls(rows):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Hoja1")
    date_style = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for y, row in enumerate(rows):
        for x, value in enumerate(row):
            sheet.write(y, x, value, *([date_style] if isinstance(value, date) else []))
    return _saved(workbook)


def as_ods(rows):
    document = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="Hoja1")
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for value in row:
            if isinstance(value, date):
                cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
            else:
                cell = table.TableCell(valuetype="string")
            cell.addElement(text.P(text=str(value)))
            line.addElement(cell)
    document.spreadsheet.addElement(sheet)
    return _saved(document)


def _saved(workbook):
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def many(size):
    rows = ([f"M{n}", "Ana", f"Paz {n}", "Telares", date(2020, 1, 6)] for n in range(size))
    return [HEADER, *rows]


def as_bytes(source):
    """A source is a file's bytes, a CSV's text, or rows."""
    if isinstance(source, list):
        return as_csv(source)
    return source.encode() if isinstance(source, str) else source


def read(source, **options):
    with translation.override("en"):
        return read_staff(as_bytes(source), Options(**options))


def described(problems):
    with translation.override("en"):
        return [str(problem) for problem in problems]


def people(reading):
    return [(r.code, r.first_name, r.last_name, r.area, r.hired_on) for r in reading.rows]


def errors(reading):
    return reading.findings.errors + [error for row in reading.rows for error in row.errors]


def warnings(reading):
    return reading.findings.warnings + [each for row in reading.rows for each in row.warnings]


def places(problems):
    return [(problem.row, problem.column) for problem in problems]

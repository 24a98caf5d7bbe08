"""Reading what a page sends as a file."""

import csv
import io

import openpyxl


def content_of(response):
    assert response.status_code == 200
    assert response["Content-Disposition"].startswith("attachment")
    return response.getvalue()


def csv_rows(client, path, **query):
    """Each row as a dict by header."""
    text = content_of(client.get(path, {"format": "csv", **query})).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def xlsx_sheet(client, path, **query):
    content = content_of(client.get(path, {"format": "xlsx", **query}))
    return openpyxl.load_workbook(io.BytesIO(content)).active

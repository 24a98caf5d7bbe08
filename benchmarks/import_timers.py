"""Run inside a new install: times an import, or a bare `bulk_create` of the rows that one left."""

import io
import pickle
import time
from pathlib import Path

from django.apps import apps
from django.core.management import call_command
from django.db import transaction

from config.batches import BATCH_SIZE


def time_import(file: str, resulting_rows: str = "") -> None:
    models = list(apps.get_models())
    before = {model: list(model._base_manager.values_list("pk", flat=True)) for model in models}
    started = time.perf_counter()
    call_command("import_staff", file, stdout=io.StringIO())
    print(time.perf_counter() - started)
    if resulting_rows:
        rows = {model: list(model._base_manager.exclude(pk__in=before[model])) for model in models}
        Path(resulting_rows).write_bytes(pickle.dumps(rows))


def time_bulk_create(resulting_rows: str) -> None:
    """The instances are built beforehand: only the inserts and the commit count."""
    rows = pickle.loads(Path(resulting_rows).read_bytes())
    started = time.perf_counter()
    with transaction.atomic():
        for model, instances in rows.items():
            model._base_manager.bulk_create(instances, BATCH_SIZE)
    print(time.perf_counter() - started)

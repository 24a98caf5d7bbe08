"""An import of 10,000 rows against a bare `bulk_create`, and against ten times the rows."""

import csv
import random
import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import servers
from benchmarks.results import Result

ROWS, ROUNDS = 10_000, 3
HEADER = (
    "Código,Nombres,Apellidos,Área,Puesto,Correo,Teléfono,Fecha de ingreso,Estado,Fecha de baja"
)
GIVEN_NAMES = ("María", "José Luis", "Ana", "Andrés", "Lucía", "Ramón")
SURNAMES = ("González", "Pérez", "Ruiz", "de la Cruz", "Muñoz", "Ibáñez", "Soto")


def measure() -> Iterator[Result]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        servers.gafete(folder / "new").run("manage.py", "migrate", "-v0")
        small, large, rows = _staff(folder, ROWS), _staff(folder, ROWS * 10), folder / "rows"
        rounds = [
            (_time(folder, "time_import", small, rows), _time(folder, "time_bulk_create", rows))
            for _ in range(ROUNDS)
        ]
        took, unit = (median(times) for times in zip(*rounds, strict=True))
        yield Result(f"Import of {ROWS:,} rows", took / unit, 3, f"{took:.2f} s / {unit:.2f} s")
        longer = _time(folder, "time_import", large)
        yield Result("Ten times the rows", longer / took, 12, f"{longer:.1f} s / {took:.2f} s")


def _time(folder: Path, timer: str, *paths: Path) -> float:
    install = shutil.copytree(folder / "new", folder / "timed")
    arguments = ", ".join(repr(str(path)) for path in paths)
    script = f"from benchmarks.import_timers import {timer}; {timer}({arguments})"
    seconds = float(servers.gafete(install).run("manage.py", "shell", "-v0", "-c", script))
    shutil.rmtree(install)
    return seconds


def _staff(folder: Path, size: int) -> Path:
    """Every column filled in, and one person in ten a leaver."""
    path, chance = folder / f"{size}.csv", random.Random(size)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER.split(","))
        for number in range(size):
            hired_on = date(2000, 1, 1) + timedelta(days=chance.randrange(8000))
            left_on = f"{hired_on + timedelta(days=400):%d/%m/%Y}" if number % 10 == 0 else ""
            writer.writerow(
                [
                    f"{number:06}",
                    chance.choice(GIVEN_NAMES),
                    " ".join(chance.sample(SURNAMES, 2)),
                    f"Área {chance.randrange(12)}",
                    f"Puesto {chance.randrange(60)}",
                    f"persona{number}@example.com",
                    f"+52 55 {number:08}",
                    f"{hired_on:%d/%m/%Y}",
                    "Baja" if left_on else "Activo",
                    left_on,
                ]
            )
    return path

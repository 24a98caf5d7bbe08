"""200 people sign in over one minute while 16 others read and write."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

from benchmarks.client import Client
from benchmarks.results import Result
from benchmarks.servers import PASSWORD, Server

SECONDS = 60
# A clerk who never read what came back would be a load test, not a shift change.
PAUSE_BETWEEN_PAGES = 0.5
FAILURES = (RuntimeError, OSError)


def measure(server: Server, plant: dict[str, Any]) -> Result:
    workers, clerks, started = plant["workers"], plant["clerks"][1:], time.monotonic()
    sign_ins: list[float] = []
    requests: list[float] = []
    errors: list[Exception] = []

    def sign_in(place: int) -> None:
        time.sleep(max(0, started + SECONDS * place / len(workers) - time.monotonic()))
        try:
            client = Client(server.port)
            sign_ins.append(client.sign_in("/login/", workers[place]["username"], PASSWORD).seconds)
            client.get("/me/")
            client.connection.close()
        except FAILURES as error:
            errors.append(error)

    def work(place: int) -> None:
        client, person = Client(server.port), workers[place]["person"]
        client.sign_in("/login/", clerks[place]["username"], PASSWORD)
        client.sign_in_to_the_api(clerks[place]["username"], PASSWORD)
        while (now := time.monotonic()) < started + SECONDS:
            try:
                for path in ("/people/", f"/people/{person}/", "/board/"):
                    requests.append(client.get(path).seconds)
                    time.sleep(PAUSE_BETWEEN_PAGES)
                path, before = f"/api/personnel/personal/{person}", time.monotonic()
                client.call("PUT", path, telefono=f"{now:.3f}", motivo_cambio="New phone number")
                requests.append(time.monotonic() - before)
            except FAILURES as error:
                errors.append(error)

    with ThreadPoolExecutor(len(clerks) + len(workers)) as pool:
        running = [pool.submit(work, place) for place in range(len(clerks))]
        running += [pool.submit(sign_in, place) for place in range(len(workers))]
        for future in running:
            future.result()
    detail = (
        f"{len(sign_ins)} sign-ins (median {median(sign_ins) * 1000:.0f} ms, slowest "
        f"{max(sign_ins) * 1000:.0f} ms) beside {len(requests)} other requests"
    )
    return Result("Shift change, errors", len(errors), 0, f"{detail} {errors[:1] or ''}", unit="")

"""`python -m benchmarks.verification`: the time and memory of verify_audit as the trail grows."""

import os
import subprocess
import sys
import tempfile
import time

LENGTHS = (10_000, 1_000_000)
MANAGE = [sys.executable, "manage.py"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(GAFETE_DATA_DIR=folder, DATABASE_URL="", GAFETE_AUDIT_LOG="")
        subprocess.run([*MANAGE, "migrate", "-v0"], check=True)
        for length in LENGTHS:
            # In another process: a child's peak memory starts from its parent's.
            fill = f"from benchmarks.long_trail import fill_to; fill_to({length})"
            subprocess.run([*MANAGE, "shell", "-v0", "-c", fill], check=True)
            print(f"{length:,} entries: {_measured()}", flush=True)


def _measured() -> str:
    started = time.monotonic()
    child = os.posix_spawn(sys.executable, [*MANAGE, "verify_audit"], os.environ)
    _pid, status, usage = os.wait4(child, 0)
    if status:
        sys.exit("verify_audit failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"{time.monotonic() - started:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, "
        f"{megabytes:.0f} MB at most"
    )


if __name__ == "__main__":
    main()

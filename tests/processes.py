"""Finds the processes that a server started."""

import subprocess


def _table():
    listing = subprocess.check_output(["ps", "-Awwo", "pid=,ppid=,stat=,args="], text=True)
    rows = (line.split(None, 3) for line in listing.splitlines())
    return [(int(row[0]), int(row[1]), row[-1]) for row in rows if not row[2].startswith("Z")]


def descendants(ancestor, command=""):
    """Those whose command line holds `command`, parents before their children."""
    table, found, generation = _table(), [], {ancestor}
    while children := [row for row in table if row[1] in generation]:
        found += [pid for pid, _, line in children if command in line]
        generation = {row[0] for row in children}
    return found


def alive(pids):
    return [row[0] for row in _table() if row[0] in pids]

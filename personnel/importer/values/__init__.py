"""From one cell to one value: a code, a name, a date or a status."""

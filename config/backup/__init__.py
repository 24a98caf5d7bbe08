"""Backups: one file with the data and the keys, which any later release can restore."""

"""Reads a plant's staff spreadsheet as it is, and registers or updates the people in it."""

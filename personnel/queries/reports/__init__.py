"""The figures of the reports, worked out from the dates."""

"""Versions of what users store. Raise one only together with a tested migration (docs/formats.md)."""

CONFIG_FORMAT = 3
CASE_FORMAT = 1
RESULTS_FORMAT = 1

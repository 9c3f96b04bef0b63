"""Bytes, text, tables, units, expressions and a run's folder. Nothing here knows a study."""

"""Pump schedules from CSV and xlsx files.

file → `sheets` → `blocks` (with `headings`) → `columns` → `roles` and `timing` (with `clocks`) → `readings`.
So far the case's materials play no part. With them, `stages` or `record` gives the `Table` that `schedule` returns.
"""

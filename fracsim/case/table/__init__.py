"""Pump schedules from CSV and xlsx files: file → sheet → headings → columns → stages or a record."""

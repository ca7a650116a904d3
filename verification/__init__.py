"""Comparisons with theory and measurement. The tests assert them, and `python -m verification` writes their page."""

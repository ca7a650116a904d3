"""Finite volumes on the (x, z) plane. Knows no file and no plot."""

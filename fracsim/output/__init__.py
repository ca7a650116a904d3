"""The netCDF output and the checkpoint."""

"""The output file and the checkpoint."""

"""The closures of Dontsov, Boronin and Osiptsov (arXiv:2412.19903). Knows no grid and no case file."""

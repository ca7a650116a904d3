"""Text in, a frozen case in SI units out. Imports no solver."""

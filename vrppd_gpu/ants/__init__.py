"""Ants: the code that runs once for each ant, on the CPU or a GPU."""

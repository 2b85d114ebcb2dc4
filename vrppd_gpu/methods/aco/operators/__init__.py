"""The published methods' local search operators. Each sweeps one move, and stays feasible."""

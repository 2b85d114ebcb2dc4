"""The published colonies' local search operators, each of which keeps a plan feasible."""

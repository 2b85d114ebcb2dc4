"""The savings start, local search, crossover and set partitioning."""

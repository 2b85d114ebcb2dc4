"""Adapters for the other solvers that the benchmarks compare against."""

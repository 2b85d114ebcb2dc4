"""Translates a device function, with all that it calls, from Python to CUDA C.

It knows a small part of Python, and refuses the rest. `make kernels` runs it.
"""

"""Runs a kernel's sm_90 machine code as an H100's multiprocessor would, and counts its work."""

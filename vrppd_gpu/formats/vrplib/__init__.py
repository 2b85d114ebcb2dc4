"""Reads VRPLIB files, in the dialects of TSPLIB, CVRPLIB, LKH-3, PyVRP and JD Logistics."""

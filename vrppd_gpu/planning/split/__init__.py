"""Divides each order that is too large for any vehicle that may serve it, for --split."""

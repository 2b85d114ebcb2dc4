"""The savings methods, which start with a route per customer and merge them. See variants.py."""

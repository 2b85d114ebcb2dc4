"""The parts of the savings methods, which start with a route per customer and merge them."""

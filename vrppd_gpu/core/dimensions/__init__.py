"""What is measured along a route, and how each measure is extended, joined and judged."""

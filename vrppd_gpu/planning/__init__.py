"""The work on a problem before the search, and on its plan afterwards."""

"""The ants of the published colonies, each of which builds a whole tour on one thread."""

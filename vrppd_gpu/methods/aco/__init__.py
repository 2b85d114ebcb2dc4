"""The colony of the published methods, whose every ant builds a whole plan, and its parts."""

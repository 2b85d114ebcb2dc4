"""Plans as files: the writers, and the readers of those that can be read back."""

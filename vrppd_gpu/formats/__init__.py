"""The readers of problems and plans, and the writers of plans."""

"""Re-planning a day that has begun: what is fixed by now, the rest as a problem, and the whole."""

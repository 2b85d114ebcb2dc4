"""Re-plans a day that has begun, from what is done by now."""

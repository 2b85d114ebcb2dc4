"""The problem in integers, and the route arithmetic that all compiled code shares."""

"""The HTML report, and the map as a picture."""

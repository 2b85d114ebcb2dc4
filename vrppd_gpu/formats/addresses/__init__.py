"""Looks addresses up in the house numbers of an OpenStreetMap file."""

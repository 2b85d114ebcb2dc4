"""The published ant colonies. colony.py has their loop, and each method's file its settings."""

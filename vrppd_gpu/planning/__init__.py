"""What happens to a problem or a plan before and after the search."""

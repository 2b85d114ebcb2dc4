"""The functions that programs call, their options, and their results."""

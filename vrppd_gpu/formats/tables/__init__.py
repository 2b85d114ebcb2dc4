"""Reads CSV files, workbooks and data frames as cells: text, numbers and times."""

"""Reads a problem from spreadsheets, in three stages.

1. `match` says what each column is, by `vocabulary`: understood, harmless or doubtful.
2. `stops` and `fleet` parse the understood columns into a typed record for each row.
3. `assemble` makes the problem from those records, the roads and the flags.

A new column takes an entry in `vocabulary`, a field of the same name in `StopRow` or `FleetRow`,
and a line in `assemble` or `vehicles`.
"""

"""Limits on input, well above real use, so that a bad file is refused before it fills memory."""

MAX_STOPS = 200_000
MAX_MATRIX_STOPS = 10_000
MAX_DEPOTS = 500
MAX_VEHICLE_TYPES = 2000
MAX_LOAD_UNITS = 16
MAX_BREAKS = 64  # of one vehicle
MAX_KINDS_APART = 62  # of goods that some others may not travel with
MAX_WINDOWS = 128  # of one stop or break
MAX_MAGNITUDE = 1e15  # of any coordinate, distance, load, time or cost
# Of the timetable policy, which the check and the ant both follow.
DELAYS_TRIED = 3  # of the departure
MOST_RESTS = 64  # on one leg; a longer leg breaks the rule

MAX_FILE_BYTES = 500 * 2**20
MAX_MATRIX_FILE_BYTES = 1024 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_ANTS = 10_000_000
MAX_THREADS = 1024

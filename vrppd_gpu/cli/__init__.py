"""The command line, with its flags, its progress bar and its messages."""

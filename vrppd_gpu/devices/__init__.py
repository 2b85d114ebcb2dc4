"""Where ants run: on CPU threads, or on a GPU through CuPy or numba.cuda."""

"""The default method's ant, which anneals a plan. It runs on CPU threads and in numba.cuda."""

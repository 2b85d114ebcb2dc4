"""What every method runs with: its inputs, budget, threads and warm-up."""

"""The one Monte Carlo driver: streams, batches, threads, executors, progress and p-values."""

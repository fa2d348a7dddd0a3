"""Counting pairs of events, in the data and in the replicates. Start with distances.py."""

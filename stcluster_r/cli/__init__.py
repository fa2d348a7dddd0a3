"""The stcluster command."""

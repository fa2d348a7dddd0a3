"""Monitors that watch events as they arrive, and raise an alarm while a cluster is alive."""

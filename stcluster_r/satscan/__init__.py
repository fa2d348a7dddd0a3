"""Runs SaTScan's parameter files: its settings and input files in, its result files out.

This package only translates. `scan_test` finds the clusters.
"""

"""Checks against SaTScan's batch program, which the variable SATSCAN names."""

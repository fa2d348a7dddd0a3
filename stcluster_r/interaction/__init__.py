"""Tests of space-time interaction on pairs of events."""

"""Inputs: validated once, then trusted."""

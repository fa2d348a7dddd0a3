"""Scan statistics: where and when the clusters are."""

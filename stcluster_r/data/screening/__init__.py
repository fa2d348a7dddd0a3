"""The findings on data that may mislead an analysis.

These are here, and not in `io.quality`, because methods need them and cannot import `io`: a scan
screens a table that no reader has seen, and a test of interaction warns of reporting patterns.
"""

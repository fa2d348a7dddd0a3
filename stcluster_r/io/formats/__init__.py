"""File formats and data frames, each opened as a `Sheet` of untyped cells."""

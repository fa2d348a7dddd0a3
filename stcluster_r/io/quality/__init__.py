"""Which rows are kept, and the findings on those that may mislead an analysis."""

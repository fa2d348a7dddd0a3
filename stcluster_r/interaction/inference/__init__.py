"""From counts of pairs to expected values, p-values and confidence intervals."""

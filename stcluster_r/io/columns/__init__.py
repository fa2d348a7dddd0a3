"""Which column plays which role, and its cells as labels, numbers, places or times."""

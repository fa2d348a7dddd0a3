"""One module a method; each function takes a result and returns the description of a plot."""

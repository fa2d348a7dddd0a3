"""K functions in space, time and both, and the tests built on them."""

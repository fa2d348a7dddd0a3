"""One module of drawing functions a method; each function takes (result, ax)."""

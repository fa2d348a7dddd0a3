"""The Python end of the R package. Nothing here is public."""

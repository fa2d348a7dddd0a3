"""All parsing of dates and times."""

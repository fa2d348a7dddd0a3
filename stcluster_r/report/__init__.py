"""The HTML report, the interactive and KML maps, and writing a result to a file."""

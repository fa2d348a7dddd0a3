"""Subcommands. Each module here has `register(commands)`, and is found by its presence."""

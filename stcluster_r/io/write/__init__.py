"""Writing files: a result's tables and features, and a monitor's state."""

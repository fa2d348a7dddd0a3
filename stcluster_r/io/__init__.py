"""Files in and out. `table.read_table` is the one reader, behind `events` and `counts`."""

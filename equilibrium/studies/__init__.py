"""Studies built from many solved markets."""

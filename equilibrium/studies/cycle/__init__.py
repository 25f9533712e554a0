"""A market that clears year after year, as losses move its capital and its beliefs."""

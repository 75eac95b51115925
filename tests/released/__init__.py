"""What the first release (commit 7aa38d7) gave, which every later one must give too. See record.py."""

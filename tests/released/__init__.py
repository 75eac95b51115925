"""What each release gave, which every later one must give too. See record.py."""

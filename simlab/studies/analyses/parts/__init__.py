"""Code that analyses share, and the adapter for a user's own."""

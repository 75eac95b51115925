"""The same work as simlab, done the ways that users would otherwise do it."""

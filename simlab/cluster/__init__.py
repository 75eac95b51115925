"""Only the command that batch scripts call. Scripts outlive an upgrade, so its name is fixed."""

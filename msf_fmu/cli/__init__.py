"""The `msf` command."""

"""The `nafld` command."""

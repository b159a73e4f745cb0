"""The `cpdro` command."""

"""Reading what users write: YAML, CSV and maps."""

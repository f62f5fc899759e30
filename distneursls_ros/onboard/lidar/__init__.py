"""From scans to obstacles."""

"""What a researcher's script calls: simulating, scoring and comparing."""

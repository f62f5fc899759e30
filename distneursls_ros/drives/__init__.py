"""The kinds of base. Each owns its footprint, its limits and its command."""

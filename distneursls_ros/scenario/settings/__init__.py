"""Every setting of a scenario file, declared once. rules.py says how to add one."""

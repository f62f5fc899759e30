"""Commanding a running fleet from another process, as `go` and `Fleet` do."""

"""The robots' half of the certificate: gains and bounds that hold over a range of robots."""

"""The fleet from above, in a browser. The report and the live view both draw with this."""

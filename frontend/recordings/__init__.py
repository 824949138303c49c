"""Sessions and their recordings: labels, corrections and traces."""

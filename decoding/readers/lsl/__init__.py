"""What an LSL stream means, whether it comes live or from an XDF file. Imports no LSL."""

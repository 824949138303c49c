"""The one record of whose data is where."""

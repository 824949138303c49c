"""A reader for each of the field's file formats, and for the side files of BIDS."""

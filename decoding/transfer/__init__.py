"""Transfer learning from source subjects, who are called donors here."""

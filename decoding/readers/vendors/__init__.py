"""The formats that MNE reads for us. Each module names its files, and mends what MNE misreads."""

"""A temporary installation with its servers, browser and operator, for tests too."""

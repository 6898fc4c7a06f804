"""The `.ph` text syntax: parsing and printing."""

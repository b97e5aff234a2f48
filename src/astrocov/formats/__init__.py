"""Files to and from types, one module for each format."""

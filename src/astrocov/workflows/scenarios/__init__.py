"""The tables of scenario files, checked and turned into the types that the analyses take."""

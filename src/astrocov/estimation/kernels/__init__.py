"""The compiled part of the filter and the smoother."""

"""One filter, smoother and batch fit for every analysis. They see only a `Problem`."""

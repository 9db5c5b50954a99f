"""The HTML page of each study, and what a notebook shows of its result."""

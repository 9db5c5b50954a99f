"""The two to five sentences that open each page. Each is left out where it would not be true."""

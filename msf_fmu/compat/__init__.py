"""Code that exists only to open the files that earlier releases wrote."""

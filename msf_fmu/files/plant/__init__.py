"""Read, write and edit plant files, which describe a plant in TOML with units."""

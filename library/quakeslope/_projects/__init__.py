"""Other programs' projects as checked problems: `read_project`, the comparison with the vendor, and their TOML."""

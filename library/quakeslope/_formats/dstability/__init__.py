"""D-Stability's .stix: a zip of JSON files in SI units, which refer to each other by their `Id`."""

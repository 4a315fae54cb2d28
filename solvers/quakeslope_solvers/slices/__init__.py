"""The methods of slices: cut a mass, balance it, and search for the surface with the least factor of safety."""

"""How far a slope moves at a given yield coefficient, and what that says over all the samples."""

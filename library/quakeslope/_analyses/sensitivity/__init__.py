"""`sensitivity`: which random variables matter."""

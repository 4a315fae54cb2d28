"""`displacement`: how far the slope moves in an earthquake, and how often."""

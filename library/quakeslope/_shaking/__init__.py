"""How the ground shakes, and how far that moves a block: records, measures of intensity and regressions."""

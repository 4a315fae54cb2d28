"""Regional hazard: a survey's table of slope units, assessed at the earthquake levels of GB 18306-2015."""

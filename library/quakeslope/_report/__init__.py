"""A result as one HTML page. `page` joins the parts, and its template escapes every text."""

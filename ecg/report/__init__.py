"""One HTML page, for use offline, about a recording and its beats."""

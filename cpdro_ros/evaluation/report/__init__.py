"""The HTML page and its pictures: the only code that imports Matplotlib."""

"""Results for people: text for the terminal, and an HTML page with its pictures."""

"""Tables, figures and report.html, built from a results folder alone."""

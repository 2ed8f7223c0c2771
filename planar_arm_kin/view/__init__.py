"""Pictures of the arm: a plot for files, and a live view for the browser."""

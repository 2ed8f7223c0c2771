"""From a file to a `Robot`, and which of its joints are the arm."""

"""What the templates of the staff pages load."""

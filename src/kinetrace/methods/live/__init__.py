"""What drives any method's stream: a user's frames in, settled rows out."""

"""What is learned about boxes beforehand, from other footage: the networks, and joins across long gaps."""

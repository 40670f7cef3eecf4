"""What is fitted to vectors and answers: the classifier and the difficulty model."""

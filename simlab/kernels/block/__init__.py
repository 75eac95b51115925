"""A block of replications as users' functions see it, and the least squares behind that view."""

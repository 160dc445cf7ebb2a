"""What a case holds, what makes it consistent, and how it is cut to a run."""

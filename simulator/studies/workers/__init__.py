"""A study's runs as jobs for workers, and the schedules that they share."""

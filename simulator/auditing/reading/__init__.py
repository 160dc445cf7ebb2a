"""From a result folder's tables to what is checked."""

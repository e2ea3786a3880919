"""Reading tables and definitions, and writing outputs safely."""

"""A table of the rock by depth, from CSV, xlsx or LAS."""

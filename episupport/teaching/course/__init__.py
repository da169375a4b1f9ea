"""The commands that hand out assignments and grade them, by way of nbgrader."""

"""The table of stages, the plan that follows from it, and what runs one."""

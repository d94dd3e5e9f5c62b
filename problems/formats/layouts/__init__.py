"""The layouts of the benchmark literature, in which jobs and machines are numbers."""

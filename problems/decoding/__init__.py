"""From chromosomes to schedules: the gap-filling decoder and justification, compiled."""

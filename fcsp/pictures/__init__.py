"""Charts, the report and timetables, from results."""

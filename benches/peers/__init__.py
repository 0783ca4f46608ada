"""The programs in the race, each run as a process of its own."""

"""What save_trajectory.py needs beside the save itself. The README has a map of the modules."""

"""What to start with which parameters, for the launch files and `planar-arm up`."""

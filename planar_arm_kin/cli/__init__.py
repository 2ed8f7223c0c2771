"""The `planar-arm` command."""

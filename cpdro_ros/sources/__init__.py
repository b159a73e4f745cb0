"""Track tables, nuScenes, bags and simulated traffic, as one kind of stream."""

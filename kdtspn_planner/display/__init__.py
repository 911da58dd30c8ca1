"""What the plot, the briefing, the markers, the map files and the terminal have in common."""

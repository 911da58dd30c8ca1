"""The plot and the briefing, and the colours and framing that they share with RViz."""

"""The briefing: one HTML page that needs no network. Its drawings are SVG."""

"""The briefing: one HTML page that needs no network. Its charts are plotly's."""

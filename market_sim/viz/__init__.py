"""Figures, graphs, the report, the animation and the dashboard: results drawn, not computed."""

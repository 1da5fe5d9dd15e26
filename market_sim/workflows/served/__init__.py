"""The app that Solara serves. It has a folder because Solara looks for `templates` beside it."""

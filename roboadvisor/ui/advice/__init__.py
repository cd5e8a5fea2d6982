"""The Client and Goals pages."""

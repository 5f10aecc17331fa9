"""Plots as SVG. They are drawn here because importing matplotlib takes longer than all the rest of a reduction."""

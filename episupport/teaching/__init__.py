"""Figures, sliders and exercise checks. Only this folder knows Matplotlib and ipywidgets."""

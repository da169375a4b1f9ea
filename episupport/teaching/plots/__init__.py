"""Pictures and sliders. Nothing outside this folder knows Matplotlib or ipywidgets."""

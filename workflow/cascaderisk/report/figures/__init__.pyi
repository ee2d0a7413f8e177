from ._draw import save_figure as save_figure

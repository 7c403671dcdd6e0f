from .model import Grid as Grid
from .synthetic.design import GridDesign as GridDesign
from .synthetic.generate import generate_grid as generate_grid

from .export import to_pandapower as to_pandapower
from .importing.network import read_network as read_network
from .model import Grid as Grid
from .powerflow import Flow as Flow
from .powerflow import NoSolutionError as NoSolutionError
from .powerflow import PowerFlow as PowerFlow
from .synthetic.design import GridDesign as GridDesign
from .synthetic.generate import generate_grid as generate_grid

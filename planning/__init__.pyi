from .result import Plan as Plan
from .result import read_plan as read_plan
from .run import plan as plan
from .study.file import read_study as read_study
from .study.settings import Study as Study
from .validation.run import validate as validate

# SPDX-License-Identifier: GPL-3.0-or-later
"""The error-rate lab: Monte Carlo runs of the blocks' own kernels, as in the papers."""

from .comparison import Comparison as Comparison
from .comparison import experiments as experiments
from .experiment import SCHEMES as SCHEMES
from .experiment import Experiment as Experiment
from .experiment import capacities as capacities
from .results import Curve as Curve
from .results import Point as Point
from .results import diversity_bound as diversity_bound
from .sweep import Interrupted as Interrupted
from .sweep import StopRule as StopRule
from .sweep import ber as ber
from .sweep import compare as compare

"""Rate allocation. Each algorithm takes numbers or a cost function, and knows no codec or code."""

from jscc.allocation.joint import JointChoice, jscc0, jscc1, meet_budget
from jscc.allocation.knapsack import Frontier, exact_allocation
from jscc.allocation.protection import Choice, equal_protection, uep0, uep1, uep2
from jscc.allocation.sensitivity import sensitivities, sensitivity_classes

__all__ = [
    "Choice",
    "Frontier",
    "JointChoice",
    "equal_protection",
    "exact_allocation",
    "jscc0",
    "jscc1",
    "meet_budget",
    "sensitivities",
    "sensitivity_classes",
    "uep0",
    "uep1",
    "uep2",
]

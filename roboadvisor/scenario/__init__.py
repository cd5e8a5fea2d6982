"""Every setting, validated, and the forms in which a scenario travels."""

from roboadvisor.scenario.fields import Scope
from roboadvisor.scenario.model import SETTINGS, Scenario

__all__ = ["SETTINGS", "Scenario", "Scope"]

"""Scenarios: the schema, its shorthand, and loading."""

from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.loading import ScenarioSource, load_scenario, shipped_scenarios
from sfcenv.scenario.scenario import Scenario
from sfcenv.scenario.schema import Request

__all__ = ["Infrastructure", "Request", "Scenario", "ScenarioSource", "load_scenario", "shipped_scenarios"]

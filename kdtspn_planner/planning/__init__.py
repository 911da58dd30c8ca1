"""From a scenario to a verified plan. `driver` runs the stages."""

"""The shipped scenarios, experiments and hyperparameters, as YAML."""

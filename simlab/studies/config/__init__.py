"""From YAML files and overrides to a `Request`. Only this package uses Hydra and OmegaConf."""

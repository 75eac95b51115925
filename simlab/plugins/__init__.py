"""The user's own code: how it is loaded, recognised and called, and how its failures are told."""

from simlab.plugins.failures import FAILURES, describe_failure
from simlab.plugins.loading import forget_files
from simlab.plugins.plugin import Plugin

__all__ = ["FAILURES", "Plugin", "describe_failure", "forget_files"]

"""The user's own code: how it is loaded, recognised and called, and how its failures are described."""

from simlab.support.plugins.failures import FAILURES, describe_failure
from simlab.support.plugins.loading import forget_files
from simlab.support.plugins.plugin import Plugin

__all__ = ["FAILURES", "Plugin", "describe_failure", "forget_files"]

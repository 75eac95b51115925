"""The executors, one file each, found by the `kind` in conf/executor."""

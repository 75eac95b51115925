"""The tests, each in a file that exports it as `TEST`. The file's name is the test's."""

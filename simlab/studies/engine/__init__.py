"""Runs a study: chunks, shards and the merge. It knows no paper and no method."""

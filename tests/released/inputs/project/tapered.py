"""A plug-in that imports the file beside it. A stored study holds this text."""

from weights import tapering


def tapered(past):
    return past.ols(weights=tapering(past.t)).forecast

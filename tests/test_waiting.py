"""Progress from long work on one series."""

import logging
import threading

from simlab.support import waiting


def test_the_outermost_loop_reports_how_far_it_is(monkeypatch, caplog):
    reported = threading.Event()
    monkeypatch.setattr(waiting, "_SECONDS_OF_SILENCE", 0)
    monkeypatch.setattr(waiting, "_SECONDS_BETWEEN_LINES", 0.001)

    def watch(record):
        if record.getMessage().startswith("Outer, 50% done"):
            reported.set()
        return True

    monkeypatch.setattr(caplog.handler, "filters", [watch])
    with caplog.at_level(logging.INFO, "simlab"), waiting.still_working(lambda: "Task"):
        for outer in waiting.tracked(range(2), "Outer"):
            for _ in waiting.tracked(range(outer), "Inner"):
                assert reported.wait(5)
    assert "Inner" not in caplog.text

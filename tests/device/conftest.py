import json
import os
import shutil

import pytest

from inkey.box.events import as_json
from inkey.box.session import Session
from inkey.box.store.history import History
from inkey.options import Options


@pytest.fixture
def session():
    """With its `events`, as JSON, and `warnings` so far."""
    warnings = []
    running = Session(Options(), History(), warnings.append)
    running.events, running.warnings = [], warnings
    running.listeners.append(lambda event: running.events.append(json.loads(json.dumps(as_json(event)))))
    running.named = lambda name: [event for event in running.events if event["event"] == name]
    return running


@pytest.fixture(scope="session")
def browser():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromium-driver; 'make test' installs them")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1920,1080"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver

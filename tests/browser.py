"""Headless Chromium, driven over the WebDriver protocol."""

import json
import os
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-sync",
    "--window-size=1280,900",
]


class Browser:
    def __init__(self, port, binary):
        self.port, self.session = port, "/session"
        # Chromium does not start as root with its sandbox.
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        options = {"binary": binary, "args": _FLAGS + ["--no-sandbox"] * is_root}
        wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "ALL"}}
        self.session += "/" + self.call("", capabilities={"alwaysMatch": wanted})["sessionId"]

    def call(self, path, method="POST", **body):
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, self.session + path, json.dumps(body))
            response = connection.getresponse()
            value = json.load(response)["value"]
        assert response.status == 200, value
        return value

    def open(self, path):
        self.call("/url", url=path.as_uri())

    def evaluate(self, expression):
        return self.call("/execute/sync", script=f"return {expression}", args=[])

    def texts(self, selector):
        """Of the elements that are in view or can be scrolled to."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.filter(e => e.checkVisibility()).map(e => e.textContent)")

    def element(self, selector):
        return self.call("/element", using="css selector", value=selector)

    def click(self, selector):
        self.call(f"/element/{next(iter(self.element(selector).values()))}/click")

    def type(self, selector, text):
        self.call(f"/element/{next(iter(self.element(selector).values()))}/value", text=text)

    def point_at(self, selector):
        # With an element as its origin, the move would scroll again, which hides a tooltip.
        script = """
            const [element, done] = arguments;
            scrollBy(0, element.getBoundingClientRect().top - innerHeight / 2);
            requestAnimationFrame(() => requestAnimationFrame(() => {
                const box = element.getBoundingClientRect();
                done([box.x + box.width / 2, box.y + box.height / 2].map(Math.round));
            }));
        """
        x, y = self.call("/execute/async", script=script, args=[self.element(selector)])
        move = {"type": "pointerMove", "x": x, "y": y}
        self.call("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": [move]}])

    def complaints(self):
        """Script errors, and files that the page wanted, since the last call."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]


@contextmanager
def started_browser():
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        is_required = os.environ.get("FCSP_TEST_BROWSER") == "required"
        (pytest.fail if is_required else pytest.skip)("chromium or chromedriver is not on PATH")
    with subprocess.Popen([driver, "--port=0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            ports = (re.search(r"successfully on port (\d+)", line) for line in process.stdout)
            browser = Browser(int(next(filter(None, ports))[1]), binary)
            try:
                yield browser
            finally:
                browser.call("", "DELETE")
        finally:
            process.terminate()

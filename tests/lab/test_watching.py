import os
import re
import shutil
import subprocess
import threading
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import nullpoint
from nullpoint.lab import watching
from tests.lab.run.test_resuming import snapshot
from tests.support import SHORT, write

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(autouse=True)
def always_fresh(monkeypatch):
    monkeypatch.setattr(watching, "REDRAW_SECONDS", 0)


def fetch(url, path="/", method="GET", **headers):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request(method, path, headers=headers)
    reply = connection.getresponse()
    return reply.status, reply.read().decode()


def test_a_live_run_shows_progress_time_left_and_plots():
    pages = []

    def look(progress):
        if progress.readings in (2, 8):
            with nullpoint.watch("run") as url:
                pages.append(fetch(url)[1])

    result = nullpoint.run("insertion-loss", sim=True, settings=SHORT, seed=1, out="run", progress=look)
    assert result == nullpoint.run("insertion-loss", sim=True, settings=SHORT, seed=1)
    for page, count in zip(pages, (2, 8), strict=True):
        for text in (">running<", f"Reading {count} of 10", "of bench time left", "<svg", "SIMULATED"):
            assert text in page
    assert "So far: insertion loss" in pages[1]


def test_it_is_read_only_and_for_this_computer_only():
    text = 'title = "<b>x</b>"\n[[step]]\nprocedure = "insertion-loss"\nset = { sets = 1 }\nsim_set = { loss = 12 }'
    nullpoint.run(write("s.toml", text), sim=True, out="night")
    before = snapshot("night")
    with nullpoint.watch("night") as url:
        assert url.startswith("http://127.0.0.1:")
        status, page = fetch(url)
        assert (status, "<b>" in page) == (200, False)
        assert "1 of 1 runs are complete" in page
        assert "linear range" in page
        assert fetch(url, "/journal.sqlite")[0] == 404
        assert fetch(url, method="POST")[0] == 501
        assert fetch(url, Host="elsewhere.example")[0] == 403
    assert snapshot("night") == before


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_the_page_updates_itself_in_a_browser(tmp_path, monkeypatch):
    """The run waits for the browser's first look, so only the page's own script can show it complete."""
    first_look, draw = threading.Event(), watching.LivePage._draw
    run = threading.Thread(
        target=nullpoint.run,
        args=["insertion-loss"],
        kwargs={
            "sim": True,
            "settings": SHORT,
            "out": tmp_path / "run",
            "progress": lambda _: first_look.wait(60),
        },
    )

    def draw_and_let_it_finish(page):
        html = draw(page)
        first_look.set()
        run.join()
        return html

    monkeypatch.setattr(watching.LivePage, "_draw", draw_and_let_it_finish)
    run.start()
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with nullpoint.watch(tmp_path / "run") as url:
        arguments = [BROWSER, *flags, "--virtual-time-budget=3000", "--dump-dom", url]
        page = subprocess.run(arguments, capture_output=True, encoding="utf-8", timeout=90, check=True).stdout
    assert re.search(r'id="status">complete<', page)
    assert page.count("<svg") == 3

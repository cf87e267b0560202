"""Chapters in a real JupyterLab, started as `python run.py lab` starts it."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from chapters import ROOT
from playwright.sync_api import expect

import prodlib
import run

NOTEBOOK = "window.jupyterapp?.shell.currentWidget"


@pytest.fixture
def lab(tmp_path, visit):
    """`lab(chapter)` opens it in a server that works on a copy, as JupyterLab saves by itself."""
    shutil.copytree(ROOT / "book", tmp_path / "book")
    settings = tmp_path / "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # draw the cells that are out of sight too
    token = secrets.token_hex()
    environment = {
        "JUPYTER_TOKEN": token,
        "JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(tmp_path / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(tmp_path / "workspaces"),
    }
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    options += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    with subprocess.Popen(
        [sys.executable, *run.LAB, *options],
        cwd=tmp_path,
        env=os.environ | run.LAB_SETTINGS | environment,
    ) as server:
        try:
            for _ in range(600):
                time.sleep(0.2)
                files = list(tmp_path.glob("runtime/jpserver-*.json"))
                if server.poll() is not None or (files and files[0].stat().st_size):
                    break
            port = json.loads(files[0].read_text())["port"]

            def opened(chapter):
                tab = visit(f"http://127.0.0.1:{port}/lab/tree/{chapter}?token={token}")
                kernel = f"{NOTEBOOK}?.sessionContext?.session?.kernel"
                tab.wait_for_function(f"{kernel}?.status === 'idle'")
                return tab

            yield opened
        finally:
            server.terminate()


def test_the_chapter_opens_as_a_notebook_runs_and_a_slider_refits(lab):
    tab = lab("papers/yellowfin.md")
    assert tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    cells = tab.evaluate(f"{NOTEBOOK}.model.toJSON().cells")
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert code and all(cell["execution_count"] for cell in code)
    outputs = [output for cell in code for output in cell["outputs"]]
    assert [out for out in outputs if "ename" in out or out.get("name") == "stderr"] == []

    widget = tab.locator(".widget-vbox:has(.noUi-handle)").first
    image, handle = widget.locator("img"), widget.locator(".noUi-handle").first
    opening = image.get_attribute("src")
    handle.press("ArrowLeft" if float(handle.get_attribute("aria-valuenow")) else "ArrowRight")
    expect(image).not_to_have_attribute("src", opening, timeout=120_000)
    expect(image).to_be_visible()
    assert [fault for fault in tab.faults if fault.startswith("outside")] == []


def test_a_reader_uploads_a_bad_file_and_then_a_good_one(lab, tmp_path):
    tab = lab("practice/your_stock.md")
    cells = tab.evaluate(f"{NOTEBOOK}.model.toJSON().cells")
    code = [place for place, cell in enumerate(cells) if cell["cell_type"] == "code"]
    for place in (code[0], code[-1]):  # The chapter says that these two are enough.
        tab.evaluate(f"({NOTEBOOK}).content.activeCellIndex = {place}")
        assert tab.evaluate("jupyterapp.commands.execute('notebook:run-cell')")
    widget = tab.locator(".widget-vbox:has(.widget-upload)")

    def choose(file):
        with tab.expect_file_chooser() as chooser:
            widget.locator(".widget-upload").click()
        chooser.value.set_files(file)

    (bad := tmp_path / "bad.csv").write_text("year,catch,cpue\n2001,5,1\n2002,-5,1\n")
    choose(bad)
    expect(widget).to_contain_text(re.compile("bad.csv.*2002"), timeout=120_000)
    choose(ROOT / "data/albacore.csv")
    expect(widget.locator("img")).to_have_count(2, timeout=120_000)
    msy = prodlib.fit_index(prodlib.load("albacore")).estimates["msy"]
    expect(widget).to_contain_text(f"{msy:.4g}")
    expect(widget).not_to_contain_text(re.compile("bad.csv|Traceback"))

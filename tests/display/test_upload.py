"""The upload button."""

from datetime import UTC, datetime

import prodlib
from prodlib.display.upload import upload


def send(box, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    box.children[0].value = [file | {"last_modified": datetime.now(UTC)}]


def test_files_arrive_under_their_names_and_a_bad_one_gets_its_message(monkeypatch, capsys):
    monkeypatch.delenv("PRODLIB_BOOK", raising=False)
    read = []
    box = upload(lambda *files: read.append(prodlib.read_catch_effort(*files)))
    send(box, "mine.csv", b"year,catch,cpue\n2001,5,2\n2002,6,1\n")
    assert read[0].attrs["name"] == "mine.csv" and read[0].catch.tolist() == [5, 6]
    send(box, "blank.csv", b" ")
    printed = capsys.readouterr().out
    assert "blank.csv is empty" in printed and "Traceback" not in printed


def test_the_website_gets_a_sentence_and_no_widget(monkeypatch):
    monkeypatch.setenv("PRODLIB_BOOK", "1")
    assert "live notebook" in upload(print)._repr_html_()

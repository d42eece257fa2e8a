import sys
from pathlib import Path

import click

from labreduce.cli import main, words_for


def test_words_reach_a_command_as_typed_on_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BATCH", "17")
    for name in ("a$$b.csv", "~run.csv"):
        Path(name).touch()
    typed = ["a$$b.csv", "~run.csv", "~root", "$BATCH.csv", "%BATCH%.csv", "5%%", "--reason", "*.csv"]
    assert words_for(typed, windows=True) == typed
    assert words_for(["*.csv"], windows=True) == ["a$$b.csv", "~run.csv"]
    assert words_for(["~/logs"], windows=True) == [f"{Path.home()}/logs"]


def test_click_expands_nothing_either(monkeypatch):
    seen = {}
    monkeypatch.setattr(click.Command, "main", lambda _, args, **settings: seen.update(settings, args=args))
    monkeypatch.setattr(sys, "argv", ["labreduce", "inspect", "a$$b.csv"])
    main.main()
    assert seen == {"args": ["inspect", "a$$b.csv"], "windows_expand_args": False}

"""Random sequences of all that a user can do to a test. LABREDUCE_SEQUENCES sets how many are tried."""

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import labreduce
from labreduce.page.workspace import sheets
from tests import deliveries
from tests.page.desk import Desk, Program
from tests.page.test_history import files_in


class User:
    """Does things, and notes the files as they were after each, which is what undo and redo must give back."""

    def __init__(self, root):
        self.root, self.name, self.programs = root, "B", [Program(root)]
        deliveries.delivery(root, "B")
        self.tab = Desk(self.programs[-1], "B")
        self.done, self.undone = [(self.files(), set())], []

    def files(self):
        return files_in(self.root / self.name)

    def note(self, dropped=None):
        """No file that was dropped, and not undone, has gone; nor has one that the test began with."""
        if (files := self.files()) != self.done[-1][0]:
            self.done, self.undone = [*self.done, (files, self.done[-1][1] | {dropped} - {None})], []
        assert self.done[-1][1] | {self.done[0][0]["10ppm.csv"]} <= set(files.values())

    def edit(self, number):
        step, label = [("Rig and fluid", "Bore"), ("Rig and fluid", "Viscosity"), ("Report", "Customer")][number % 3]
        self.tab.press(step)
        self.tab.fill({label: f"{25 if label == 'Bore' else 4}.{number:03}1" if number % 7 else "wrong"})
        self.note()

    def show_a_sheet(self):
        names = [*sheets.waiting_names(self.root / self.name), *(log.path.name for log in self.tab.tab.draft.logs)]
        if any(name.endswith(sheets.TYPED) for name in names):
            self.tab.press("Logs")
            self.tab.pick("readings")
        else:
            self.tab.press("Type readings")
            self.note()

    def paste(self, number):
        self.show_a_sheet()
        lines = deliveries.log(0.57, np.random.default_rng(number)).splitlines()[1:]
        self.tab.paste("".join(f"10,{line}\n" for line in lines).replace(",", "\t"), number % 3)
        self.note()
        assert self.tab.column("Flow")[number % 3] == lines[0].split(",")[0]

    def type(self, number):
        self.show_a_sheet()
        self.tab.type(number % 3, name := ["Flow", "Note"][number % 2], f"90.{number:04}")
        self.note()
        self.restart(number)
        self.show_a_sheet()
        assert self.tab.column(name)[number % 3] == f"90.{number:04}"

    def save(self, number):
        self.show_a_sheet()
        typed = [row for row in self.tab.grid["value"] if any(row)]
        self.tab.press("Save the readings", may_fail=True)
        self.note()
        for before, after in zip(typed, filter(any, self.tab.grid["value"]), strict=True):
            assert all(cell in ("", kept) for cell, kept in zip(before, after, strict=True))

    def drop(self, number):
        text = deliveries.log(0.57, np.random.default_rng(1000 + number))
        self.tab.drop(["10ppm.csv", "more 10ppm.csv"][number % 2], text)
        if self.tab.tab.test.undecided:
            self.tab.press(["It replaces it", "It is a new fill"][number // 2 % 2])
        self.note(text.encode())

    def take_out_or_add_back(self, number):
        draft = self.tab.tab.draft
        if draft.spare:
            self.tab.press(f"Add {draft.spare[0]}")
        elif draft.logs:
            self.tab.press("Logs")
            self.tab.pick(draft.logs[number % len(draft.logs)].title)
            self.tab.press("Take out of the test")
        self.note()

    def add_or_remove_a_rig(self, number):
        self.tab.press("Rig and fluid")
        self.tab.press("Remove rig “disk”" if "disk.toml" in self.files() else "Disk rheometer")
        self.note()

    def rename(self, number):
        self.tab.press("All tests")
        self.tab.rename(self.name, f"B{number}")
        self.name = f"B{number}"
        self.tab.press(self.name)
        self.note()

    def restart(self, number):
        self.programs.append(Program(self.root))
        self.tab = Desk(self.programs[-1], self.name)
        assert self.files() == self.done[-1][0]

    def undo(self, number):
        if len(self.done) > 1:
            self.tab.press("Undo")
            self.undone.append(self.done.pop())
        assert self.files() == self.done[-1][0]

    def redo(self, number):
        if self.undone:
            self.tab.press("Redo")
            self.done.append(self.undone.pop())
        assert self.files() == self.done[-1][0]


ACTIONS = [User.edit, User.paste, User.type, User.save, User.drop, User.take_out_or_add_back, User.add_or_remove_a_rig]
ACTIONS += [User.rename, User.restart, User.undo, User.redo]


@settings(
    max_examples=int(os.environ.get("LABREDUCE_SEQUENCES", "3")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.permutations([*ACTIONS, User.paste, User.save, User.drop, User.undo]), st.integers(0, 999))
def test_nothing_is_lost_and_undoing_everything_restores_the_start(actions, seed):
    with tempfile.TemporaryDirectory() as folder, patch("labreduce.register.history._ONE_EDIT", 0):
        user = User(Path(folder))
        try:
            for action, number in zip(actions, np.random.default_rng(seed).integers(0, 999, 99), strict=False):
                action(user, int(number))
            if user.tab.result:
                assert user.tab.result.parameters == labreduce.reduce(user.root / user.name).parameters
            else:
                with pytest.raises(labreduce.LabreduceError):
                    labreduce.reduce(user.root / user.name)
            with user.tab.hurried():
                while len(user.done) > 1:
                    user.undo(0)
            assert user.tab.tab.test.history.labels()[0] == ""
        finally:
            for program in user.programs:
                program.stop()

import tomllib

from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import read_draft
from labreduce.page.workspace.editor import files_after
from labreduce.register.history import History


def make(campaign, changes):
    History(campaign).write("an edit", files_after(changes))


def test_a_file_from_notepad_keeps_its_words_and_line_ends(tmp_path):
    campaign = tmp_path / "campaign.toml"
    campaign.write_bytes('# Стенд\r\ntitle = "A"\r\n'.encode("utf-16"))
    draft = read_draft(campaign)
    make(campaign, edits.set_value(draft, draft.campaign / "title", "B"))
    assert campaign.read_bytes() == '# Стенд\r\ntitle = "B"\r\n'.encode()


def test_an_edit_finds_its_run_when_another_was_put_before_it_meanwhile(lab):
    campaign = lab.add().campaign()
    seen = read_draft(campaign)
    campaign.write_text(campaign.read_text().replace("[[run]]", '[[run]]\nlog = "new.csv"\n[[run]]', 1))
    make(campaign, edits.set_in_runs(seen, [seen.logs[1]], {("dose",): 6}))
    runs = tomllib.loads(campaign.read_text())["run"]
    assert [(run["log"], run.get("dose")) for run in runs[:3]] == [
        ("new.csv", None),
        ("loop_0.csv", 0),
        ("loop_5.csv", 6),
    ]


def test_leaving_out_a_line_of_one_log_spares_the_others_of_its_pattern(lab):
    lab.add().runs = '[[run]]\nrig = "loop.toml"\nlog = "loop_*.csv"\n'
    draft = read_draft(lab.campaign())
    (log,) = (log for log in draft.logs if log.name == "loop_10.csv")
    make(draft.path, edits.mark(draft, log, "exclude", {"line": 3, "reason": "misread"}, "", [""]))
    runs = tomllib.loads(draft.path.read_text())["run"]
    assert {run["log"]: "exclude" in run for run in runs} == {f"loop_{dose}.csv": dose == 10 for dose in (0, 5, 10, 20)}


def test_a_requirement_follows_its_pipelines_new_name(lab):
    draft = read_draft(lab.add().campaign('[[requirement]]\npipeline = "Trunk"\ndose = 5\nmin_drag_reduction = 9'))
    make(draft.path, edits.set_value(draft, draft.campaign / "pipeline" / 0 / "name", "Spur"))
    assert tomllib.loads(draft.path.read_text())["requirement"][0]["pipeline"] == "Spur"

import copy
import pickle

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message, Table, joined, pointers
from labreduce.findings import said_once
from labreduce.findings.kind import Finding
from labreduce.findings.rigs import NO_BLANK


def test_numbers_are_kept_in_si_and_written_in_the_unit_of_the_template():
    said = Message("{bore:.0f mm} at {at:.1f °C}, {share:g %}", bore=0.7, at=288.15, share=[0.05, 0.25])
    assert said == "700 mm at 15.0 °C, 5 and 25 %"
    assert said.values["bore"] == 0.7


def test_a_list_takes_the_plural():
    template = "{rig:Rig|Rigs} {rig!q} {rig:has|have} none."
    assert Message(template, rig=["A"]) == 'Rig "A" has none.'
    assert Message(template, rig=["A", "B", "C"]) == 'Rigs "A", "B" and "C" have none.'


def test_a_users_text_is_never_a_template():
    said = joined([Message("See {log}.", log="{odd} dose = 1.csv"), "{plain}"])
    assert said.worded(lambda pointer: "X") == "See {odd} dose = 1.csv. {plain}"


def test_an_error_keeps_its_code_and_what_it_points_at():
    key = Key("run", "temperature", "20 C")
    remedy = Message("Give {key} in a {table}<< of {file}>>.", key=key, table=Table("run"), file="a.toml")
    error = LabreduceError("no temperature.", remedy, code="no-temperature").located("a.csv", "line 2")
    assert str(error) == 'a.csv, line 2: no temperature.\nGive temperature = "20 C" in a [[run]] of a.toml.'
    assert error.code == "no-temperature"
    assert error.values["key"] == {"table": "run", "name": "temperature", "example": "20 C"}
    assert key in pointers(error.message)
    assert remedy.worded(lambda pointer: pointer.name) == "Give temperature in a run."


def test_a_finding_saves_its_values_and_subject_beside_its_english():
    found = NO_BLANK.found("{rig!q} is {off:.0f %} off.", "Add {n}.", rig="A", off=np.float64(0.03), n=2, x=np.nan)
    saved = Finding.model_validate_json(found.model_dump_json())
    assert saved == found
    assert saved.message == '"A" is 3 % off. Add 2.'
    assert (saved.values, saved.subject) == ({"off": 0.03, "n": 2, "x": None}, {"rig": ["A"]})


def test_a_copy_keeps_the_values():
    found = NO_BLANK.found("Give {key} to {log}.", key=Key("run", "dose"), log="{a}")
    for each in (found, copy.deepcopy(found), pickle.loads(pickle.dumps(found))):
        assert pointers(each.message) == [Key("run", "dose")]


def test_like_findings_are_said_once():
    def lacks(rig, off):
        what = "{rig:Rig|Rigs} {rig!q} may be {off:.0f %} off."
        return NO_BLANK.found(what, "Give {key}.", rig=[rig], off=off, key=Key("run", "dose", 0))

    other = NO_BLANK.found("Something else.", "Other advice.")
    first, second = said_once([lacks("A", 0.02), other, lacks("B", 0.1), lacks("C", 0.02), other])
    assert first.message == 'Rigs "A" and "C" may be 2 % off. Rig "B" may be 10 % off. Give dose = 0.'
    assert (first.subject, first.values["off"]) == ({"rig": ["A", "C", "B"]}, [0.02, 0.1])
    assert pointers(first.message) == [Key("run", "dose", 0)]
    assert second == other


def test_a_long_list_is_cut_short_but_the_subject_is_whole():
    found = NO_BLANK.found("In {log}.", log=list("abcdefghijk"))
    assert found.message == "In a, b, c, d, e, f, g, h and 3 more."
    assert len(found.subject["log"]) == 11

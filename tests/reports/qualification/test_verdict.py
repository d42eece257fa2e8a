import pytest

from labreduce.evidence.gaps import GAPS
from labreduce.formats.parameters import Parameters, ProvisoRecord, RequirementRecord
from labreduce.reports.qualification.verdict import in_full, verdict_note
from labreduce.tasks.reduce import reduce_file
from tests.campaigns import REYNOLDS, TRUNK


def asking(*minimums, dose=10):
    return "".join(f"[[requirement]]\ndose = {dose}\nmin_drag_reduction = {each}\n" for each in minimums)


def lists_of(*records):
    return dict(verdict_note(Parameters.from_k1({}).model_copy(update={"requirements": records})).lists)


def record(verdict, dose=10, pipeline="A", figures=(22.71, 24.6, 30.5), **more):
    names = [f"drag_reduction{end}_pct" for end in ("_supported", "", "_possible")]
    stated = {"min_drag_reduction_pct": 20, **dict(zip(names, figures, strict=True)), **more}
    return RequirementRecord(pipeline=pipeline, dose_ppm=dose, verdict=verdict, **stated)


def test_only_a_fail_shows_the_possible_figure_and_no_miss_is_rounded_up_to_the_minimum():
    assert lists_of(record("pass"), record("fail", 5, figures=(9, 12, 19.97)))[""] == [
        "A, 5 ppm. Required: 20 %. Found: at most 19.9 %; best estimate 12.0 %. Fail.",
        "A, 10 ppm. Required: 20 %. Found: at least 22.7 %; best estimate 24.6 %. Pass.",
    ]


def test_what_requirements_share_is_said_once_with_the_strictest_break_even():
    def conditional(dose, keep, spare):
        provisos = [
            ProvisoRecord(proviso="another oil", break_even_pct=keep, text=f"Keep {keep}."),
            ProvisoRecord(proviso="along the line", break_even_pct=spare, text=f"Spare {spare}."),
        ]
        return record("conditional pass", dose, provisos=provisos, next_test="Test it.")

    lists = lists_of(conditional(5, 53, 26), conditional(10, 63, 53), record("pass", pipeline="B"))
    assert [lists["Why"], lists["Next step"][0], lists["Limits"]] == [["A: Keep 63."], "A: Test it.", ["A: Spare 26."]]


def test_a_fail_names_a_dose_that_would_do(lab):
    result = reduce_file(lab.add().campaign(asking(35, dose=5)))
    assert "is 20 ppm" in dict(verdict_note(result.parameters, result.predictions).lists)["Next step"][0]


@pytest.mark.parametrize(("reynolds", "roughness", "dose"), [(3, 0.05, 10), (1, 0.5, 10), (1, 0.5, 3), (3, 0.5, 14)])
def test_an_open_verdict_blames_the_gap_that_its_table_ranks_first(lab, reynolds, roughness, dose):
    line = TRUNK.replace("0.05 mm", f"{roughness} mm")
    result = reduce_file(lab.add(reynolds=reynolds * REYNOLDS).campaign(asking(24, dose=dose), pipeline=line))
    (judged,) = result.parameters.requirements
    assert f"main reason is that {next(gap for gap in GAPS if gap.name == judged.gaps[0].gap).meaning}" in judged.reason
    *steps, total = (row[2] for row in in_full(result.parameters)[1].rows)
    assert sum(steps) == pytest.approx(total)

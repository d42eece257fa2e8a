from labreduce.reports.qualification.formalities import approval
from labreduce.reports.render.content import Facts
from labreduce.tasks.reduce import reduce_file


def test_the_place_of_testing_and_each_address_are_stated_or_said_not_to_be(lab):
    lab.add(walls={0: 28})

    def facts(keys):
        blocks = approval(reduce_file(lab.campaign(f"[report]\n{keys}", pipeline="")))
        return dict(next(block for block in blocks if isinstance(block, Facts)).pairs)

    bare = facts('laboratory = "North"\ncustomer_address = "1 Quay St"')
    assert bare["Place of testing"] == "not stated"
    assert (bare["Laboratory"], bare["Customer"]) == ("North, address not stated", "name not stated, 1 Quay St")
    full = facts('laboratory = "North"\nlaboratory_address = "2 Mill Rd"\nlocation = "Station 4"')
    assert (full["Place of testing"], full["Laboratory"]) == ("Station 4", "North, 2 Mill Rd")

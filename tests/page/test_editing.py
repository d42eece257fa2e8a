"""The page and the files tell one story, whoever edits them."""

import tomllib

from tests.campaigns import TRUNK

MARKUP = '<img src=x onerror="window.ran=1"><b>{{7*7}}</b></script>${x}`'


def test_comments_and_edits_from_an_editor_or_a_second_tab_survive(visit, served, hosted):
    campaign = hosted.add().campaign("# Ordered by telephone")
    rig = hosted.write(
        "loop.toml", '# Bench 2\nkind = "pipe-loop"\ndiameter = "25 mm"  # by plug gauge\nlength = "6 m"\n'
    )
    first, second = visit(served, campaign), visit(served, campaign)
    first.go("Rig and fluid")
    second.go("Requirements")

    first.field("Bore").fill("25.1 mm")
    rig.write_text(rig.read_text().replace('"6 m"', '"6.02 m"  # measured again'))
    first.field("Bore").blur()
    first.wait()
    second.fill({"Flow": "2400 m3/h"})
    assert rig.read_text() == (
        '# Bench 2\nkind = "pipe-loop"\ndiameter = "25.1 mm"  # by plug gauge\nlength = "6.02 m"  # measured again\n'
    )
    assert first.field("Length between the taps").input_value() == "6.02 m"
    assert campaign.read_text().startswith("# Ordered by telephone\n")

    campaign.write_text(campaign.read_text().replace("Trunk", "Spur"))
    first.sees("Spur")
    first.press("Undo")
    first.sees("campaign.toml changed in another program")
    assert "Spur" in campaign.read_text()
    first.press("Undo it anyway")
    assert tomllib.loads(campaign.read_text())["pipeline"][0]["flow"] == "2500 m3/h"
    first.press("Redo")
    pipe = tomllib.loads(campaign.read_text())["pipeline"][0]
    assert (pipe["name"], pipe["flow"]) == ("Spur", "2400 m3/h")


def test_a_wrong_value_shows_at_its_field_and_leaves_no_old_result_in_view(visit, served, hosted):
    campaign = hosted.add().campaign()
    tab = visit(served, campaign)
    tab.go("Rig and fluid")
    assert "Trunk" in tab.panel.inner_text()
    tab.fill({"Bore": "25 kg"})
    assert "kg" in tab.main.locator(".field.wrong[data-key=diameter] .remark").inner_text()
    assert "Trunk" not in tab.panel.inner_text()
    tab.fill({"Bore": "25 m"})
    assert "is not plausible here" in tab.main.locator(".field.wrong[data-key=diameter] .remark").inner_text()
    tab.go("Report")
    assert tab.main.get_by_role("button", name="Save the report").is_disabled()

    tab.panel.get_by_role("button", name="Rig “loop”").click()
    tab.wait()
    tab.page.keyboard.press("ControlOrMeta+a")
    tab.page.keyboard.type("2,5 cm\n")
    tab.panel.get_by_text("Trunk").first.wait_for()

    sound = campaign.read_text()
    campaign.write_text(sound + "[[run\n")
    tab.sees("in a text editor")
    assert "Trunk" not in tab.panel.inner_text()
    campaign.write_text(sound)
    tab.panel.get_by_text("Trunk").first.wait_for()


def test_markup_in_a_name_stays_text_on_every_screen(visit, served, hosted):
    name = f"'{MARKUP}'"
    campaign = hosted.add(keys=f"name = {name}\n").campaign(f"title = {name}", pipeline=TRUNK.replace('"Trunk"', name))
    tab = visit(served, campaign)
    for step in tab.page.locator("nav button").all_inner_texts():
        tab.go(step)
        tab.page.locator(".outcome.stale").wait_for(state="detached")
        assert MARKUP in tab.panel.inner_text()
        assert tab.page.locator("img:not(.drawing)").count() == 0
        assert "labreduce itself failed" not in tab.page.inner_text("body")
    tab.page.reload()
    tab.wait()
    assert tab.page.inner_text("h1") == MARKUP
    assert tab.page.evaluate("window.ran") is None


def test_a_point_is_left_out_and_taken_back_by_keyboard_alone(visit, served, hosted):
    campaign = hosted.add().campaign()
    before, tab = campaign.read_text(), visit(served, campaign)
    keyboard = tab.page.keyboard

    def reach(name):
        for _ in range(80):
            keyboard.press("Tab")
            if tab.page.evaluate("(e => e.ariaLabel ?? e.innerText)(document.activeElement)") == name:
                keyboard.press("Enter")
                return tab.wait()
        raise AssertionError(f"Tab never reaches {name}")

    reach("Traces")
    tab.sees("Each row of this log is a point")
    reach("Mark point 3")
    keyboard.press("Enter")
    tab.sees("Say why")
    keyboard.type("misread\n")
    tab.sees("Take back")
    reading = [float(cell) for cell in (hosted.folder / "loop_0.csv").read_text().splitlines()[3].split(",")]
    (exclusion,) = tomllib.loads(campaign.read_text())["run"][0]["exclude"]
    assert exclusion == {"line": 4, "reading": reading, "reason": "misread"}
    reach("Undo")
    assert campaign.read_text() == before


def test_one_temperature_serves_every_log_that_a_table_by_temperature_needs_it_for(visit, served, hosted):
    campaign = hosted.add().campaign()
    tab = visit(served, campaign)
    tab.go("Rig and fluid")
    tab.press("By temperature", tab.main.locator("[data-key=viscosity]"))
    assert "Give the viscosity" in tab.panel.inner_text()
    tab.fill({"Temperature 1": "20 °C", "Temperature 2": "40 °C", "Viscosity 2": "2.7 cSt"})
    tab.go("Logs")
    assert tab.main.locator(".field.needed").get_attribute("data-key") == "temperature"
    tab.fill({"Temperature": "20 °C"})
    tab.press("Also the 3 without")
    assert "Trunk" in tab.panel.inner_text()
    saved = tomllib.loads(campaign.read_text("utf-8"))
    assert saved["fluid"]["viscosity"] == {"20 °C": "4 cSt", "40 °C": "2.7 cSt"}
    assert [run["temperature"] for run in saved["run"]] == ["20 °C"] * 4


def test_a_bare_number_takes_its_fields_unit_and_a_yes_or_no_may_stay_unstated(visit, served, hosted):
    campaign = hosted.add().campaign()
    tab = visit(served, campaign)
    tab.go("Requirements")
    tab.main.get_by_text("Dissolving, and loss along the line").click()
    tab.fill({"Roughness": "0,04", "Time to dissolve": "2", "Share lost in 100 km": "10"})
    tab.choose("Tested in this line's own oil", "No")
    (pipe,) = tomllib.loads(campaign.read_text("utf-8"))["pipeline"]
    stated = [pipe[key] for key in ("roughness", "dissolving_time", "decay", "own_oil")]
    assert stated == ["0,04 mm", "2 h", {"loss_per_100_km": "10 %"}, False]
    assert "Trunk" in tab.panel.inner_text()
    tab.choose("Tested in this line's own oil", "Not stated")
    tab.go("Report")
    tab.field("Annex in the PDF").uncheck()
    tab.wait()
    saved = tomllib.loads(campaign.read_text("utf-8"))
    assert ("own_oil" in saved["pipeline"][0], saved["report"]) == (False, {"annex": False})


def test_the_grid_takes_a_paste_and_the_keys_that_undo_and_redo_it(visit, served, hosted):
    campaign = hosted.add().campaign()
    tab = visit(served, campaign)

    def key(name):
        tab.page.keyboard.press(f"ControlOrMeta+{name}")
        tab.wait()
        return [tab.field(f"Temperature, line {line}").input_value() for line in (2, 3)]

    tab.press("Type readings")
    tab.paste("Dose, line 2", "0\t30\t3.65\t20\r\n0\t60\t12.1\t20\r\n")
    tab.paste("Temperature, line 2", "\r\n21\r\n")
    tab.page.keyboard.type("19")
    assert [key(name) for name in "zzy"] == [["", "21"], ["20", "20"], ["", "21"]]
    tab.sees("Redone: the paste into readings.")
    tab.press("Leave out line 3")
    tab.page.keyboard.type(" air")
    tab.press("Save the readings")
    assert tab.main.locator("tr.left-out").get_by_label("Note").input_value() == "Invalid: air"
    tab.go("Report")
    tab.field("Date tested").press_sequentially("03042026")
    tab.field("Date tested").blur()
    tab.wait()
    assert tomllib.loads(campaign.read_text())["report"]["tested"] in ("2026-03-04", "2026-04-03")

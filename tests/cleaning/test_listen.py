import base64
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import soundfile

from lsnet.cleaning.listening import blind_test
from lsnet.cleaning.listening.ratings import agreement
from lsnet.dsp.filters import band_limit
from tests.browser import opened
from tests.conftest import make_breath, with_noise


@pytest.fixture
def made(cli, tmp_path):
    folders = [tmp_path / name for name in ("ward_seven", "gentle", "=harsh")]
    for index in range(3):
        clean = make_breath(subject=index)
        for folder, audio in zip(folders, (with_noise(clean), clean, clean / 30), strict=True):
            folder.mkdir(exist_ok=True)
            soundfile.write(folder / f"patient_{index}.wav", audio, 4000, "FLOAT")
    assert cli("listen", *folders, "-o", tmp_path / "test")[0] == 0
    return tmp_path / "test"


def start(page, name="A"):
    page.fill("#listener", name)
    page.press("#listener", "Enter")


def test_the_page_names_nothing_and_its_levels_are_matched(made):
    page = (made / "listen.html").read_text("utf-8")
    assert not re.search(r"ward_seven|patient_|=harsh|\(original\)|\(anchor\)", page)
    assert "recordings of patients" in page
    for versions in json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["trials"]:
        sounds = [soundfile.read(io.BytesIO(base64.b64decode(version["audio"]))) for version in versions]
        levels = [band_limit(audio, rate, 100).std() for audio, rate in sounds]
        assert len(levels) == 4
        assert max(levels) / min(levels) < 1.01


def test_a_page_that_is_too_large_says_what_fits(cli, made, monkeypatch):
    monkeypatch.setattr(blind_test, "MOST_MB", 0.6)
    arguments = ("listen", made.parent / "ward_seven", made.parent / "gentle", "-o", made.parent / "other")
    assert "--files 2" in cli(*arguments)[1]
    assert cli(*arguments, "--files", 2)[0] == 0


def test_a_listener_on_a_phone_or_a_keyboard_rates_reloads_and_saves(cli, made):
    with opened(made / "listen.html", viewport={"width": 360, "height": 700}) as page:
        start(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        order = page.evaluate("state.order")
        page.keyboard.press("1")
        page.wait_for_function("() => share() > 0.2")
        page.evaluate("window.zero = player.playing.zero; window.first = player.playing")
        page.keyboard.press("2")
        page.wait_for_function("() => player.playing != first")
        assert page.evaluate("Math.cos(2 * Math.PI * (player.playing.zero - zero) / 4)") > 0.99
        assert page.get_by_role("button", name="Play 2", pressed=True).count() == 1
        for key in ("End", "ArrowLeft", "Tab", "Tab", "Space", "Escape"):
            page.keyboard.press(key)
        page.get_by_role("button", name="Next").click()
        page.reload()
        assert page.inner_text("h2") == "Recording 2 of 3"
        assert page.evaluate("state.order") == order
        with page.expect_download() as download:
            page.get_by_role("button", name="Save answers").press("Enter")
        download.value.save_as(made / "mine.json")
        assert any(page.evaluate("newState().order") != order for _ in range(3))
    answers = json.loads((made / "mine.json").read_text())["answers"]
    assert answers[order[0][1]] == {"rating": 99, "crackles": False, "wheezes": True}
    code, printed = cli("listen", "--score", made, made / "mine.json")
    assert code == 0
    assert "left 11 of 12 versions unrated" in printed


def test_scores_findings_and_who_missed_the_anchor(cli, made):
    key = json.loads((made / "key.json").read_text())
    for name, anchor, offset in (("careful", 10, 0), ("hasty", 90, 10)):
        ratings = {"(original)": 50, "(anchor)": anchor, "gentle": 80, "=harsh": 30}
        answers = {
            token: {"rating": ratings[method] + offset, "wheezes": method != "=harsh", "crackles": method == "gentle"}
            for trial in key["trials"]
            for token, method in trial["versions"].items()
        }
        sheet = {"format_version": 1, "test": key["test"], "id": name, "listener": name, "answers": answers}
        (made / f"{name}.json").write_text(json.dumps(sheet), "utf-16")
    code, printed = cli("listen", "--score", made, made)
    assert code == 0
    assert "Missed the anchor: hasty (3 of 3)" in printed
    assert "wheezes 1.00" in printed
    table = pd.read_csv(made / "ratings.csv", index_col="method")
    gentle = table.loc["gentle", ["rating", "low", "high", "to_original", "crackles_gained"]]
    assert gentle.tolist() == [85, 80, 90, 30, 6]
    assert table.loc["'=harsh", "wheezes_lost"] == 6
    (made / "hasty.json").write_text(json.dumps(sheet | {"test": "other"}))
    assert "another test" in cli("listen", "--score", made, made / "hasty.json")[1]


def test_agreement_is_krippendorffs_alpha():
    values = np.random.default_rng(0).integers(5, size=(4, 12)).astype(float) + np.arange(12) % 3
    values[0, 1:5] = values[1:, 0] = np.nan
    units = [unit[~np.isnan(unit)] for unit in values.T[1:]]
    pooled = np.concatenate(units)
    observed = sum(((unit[:, None] - unit) ** 2).sum() / (len(unit) - 1) for unit in units) / len(pooled)
    expected = ((pooled[:, None] - pooled) ** 2).sum() / (len(pooled) * (len(pooled) - 1))
    assert agreement(values) == pytest.approx(1 - observed / expected)


PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}


def saved(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save answers").click()
    download.value.save_as(path)
    return json.loads(path.read_text())


def rate_50(page, version=0):
    page.get_by_role("button", name="Rate 50").nth(version).click()


def test_a_second_listener_starts_afresh_and_the_first_can_go_on(cli, made):
    with opened(made / "listen.html") as page:
        start(page, "A")
        rate_50(page)
        first = saved(page, made / "a.json")
        assert "Saved as answers-" in page.inner_text("#status")
        assert "recording 1, 2, 3" in page.inner_text("#status")
        assert not page.is_visible("#listener")
        page.get_by_role("button", name="New listener").click()
        start(page, " a")
        assert "already started" in page.inner_text("#refusal")
        start(page, "B")
        assert page.inner_text("#status").startswith("0 of 12")
        rate_50(page, 1)
        assert saved(page, made / "b.json")["id"] != first["id"]
        page.get_by_role("button", name="New listener").click()
        page.get_by_role("button", name="Go on as A").click()
        assert saved(page, made / "a.json")["answers"] == first["answers"]
    assert "counted: A (1 ratings), B (1 ratings)" in cli("listen", "--score", made, made)[1]


def test_a_name_is_corrected_only_until_it_is_saved(cli, made):
    with opened(made / "listen.html") as page:
        start(page, "Ana")
        rate_50(page)
        page.get_by_role("button", name="Correct my name").click()
        start(page, "L7")
        saved(page, made / "first.json")
        assert not page.locator("#rename").is_visible()
    assert "counted: L7 (1 ratings)\n" in cli("listen", "--score", made, made)[1]


def test_it_starts_where_the_browser_blocks_storage(made):
    blocked = "{ get() { throw new DOMException('denied', 'SecurityError'); } }"
    with opened(made / "listen.html") as page:
        for storage in ("localStorage", "sessionStorage"):
            page.add_init_script(f"Object.defineProperty(window, '{storage}', {blocked})")
        page.reload()
        start(page)
        rate_50(page)
        assert len(saved(page, made / "a.json")["answers"]) == 1


def test_the_page_says_saved_only_of_what_is_saved(made):
    with opened(made / "listen.html") as page:
        start(page)
        rate_50(page)
        saved(page, made / "a.json")
        page.reload()
        assert "are saved" in page.inner_text("#status")
        rate_50(page, 1)
        page.reload()
        assert "save again" in page.inner_text("#status")


def test_a_second_tab_erases_nothing_and_the_help_stays_shut(made):
    with opened(made / "listen.html") as page:
        start(page)
        other = page.context.new_page()
        other.goto(page.url)
        other.get_by_role("button", name="Go on as A").click()
        rate_50(page, 0)
        other.wait_for_function("() => ratedCount(state) == 1")
        rate_50(other, 1)
        other.get_by_role("button", name="Next").click()
        page.reload()
        assert page.inner_text("#status").startswith("2 of 12")
        assert not page.evaluate("element('help').open")
        assert "as A" in page.inner_text("#who")


def test_a_finger_that_scrolls_rates_nothing_and_one_that_slides_does(made):
    with opened(made / "listen.html", **PHONE) as page:
        start(page)
        touch, slider = page.context.new_cdp_session(page), page.locator("fieldset [type=range]").first

        def swipe(across, down):
            slider.evaluate("slider => slider.scrollIntoView({block: 'center'})")
            box = slider.bounding_box()
            x, y = box["x"] + 0.2 * box["width"], box["y"] + box["height"] / 2
            for step in range(9):
                point = {"x": x + across * step / 8, "y": y + down * step / 8}
                kind = "touchMove" if step else "touchStart"
                touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
            page.wait_for_timeout(150)  # the finger rests, so the page does not coast
            touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            return page.locator("output").first.inner_text()

        assert swipe(15, -120) == "not rated"
        rating = swipe(200, 3)
        assert int(rating) > 70
        assert swipe(15, -120) == rating
        page.get_by_role("button", name="Clear rating").first.tap()
        assert page.inner_text("#status").startswith("0 of 12")
        assert "Excellent" in page.inner_text("fieldset")


def test_a_double_tap_on_next_turns_once_and_ticks_nothing(made):
    with opened(made / "listen.html", **PHONE) as page:
        start(page)
        page.clock.install()
        page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 10)
        page.get_by_role("button", name="Next").tap()
        for target in (page.locator("[name=crackles]").first, page.locator("#next")):
            target.evaluate("target => target.scrollIntoView()")
            box = target.bounding_box()
            page.touchscreen.tap(box["x"] + 8, box["y"] + 8)
        assert page.inner_text("h2") == "Recording 2 of 3"
        assert page.evaluate("state.answers") == {}


def sheet_of(made, answer, **facts):
    key = json.loads((made / "key.json").read_text())
    answers = {token: answer(method) for trial in key["trials"] for token, method in trial["versions"].items()}
    return json.dumps({"format_version": 1, "test": key["test"], "id": "1", "answers": answers} | facts)


def test_renamed_files_and_ticks_without_ratings_count_and_nothing_is_claimed_without_data(cli, made):
    given = {"(original)": {"wheezes": True}, "gentle": {"rating": 70}}
    (made / "answers.json.txt").write_text(sheet_of(made, lambda method: given.get(method, {})))
    (made / "notes.docx").write_text("junk")
    code, printed = cli("listen", "--score", made, made)
    assert code == 0
    assert "notes.docx" in printed
    assert "Nobody missed" not in printed
    assert "says nothing" in printed
    lost = pd.read_csv(made / "ratings.csv", index_col="method")["wheezes_lost"]
    assert lost["gentle"] == 3
    assert np.isnan(lost["'=harsh"])


@pytest.mark.parametrize(
    ("second", "rating", "named", "count"),
    [
        ({"id": "2", "listener": "l1 "}, 50, "same listener's name", 2),
        ({"listener": "L2"}, 60, "two names", 2),
        ({"listener": "L2"}, 50, "the later one counts", 1),
    ],
)
def test_a_name_or_a_browser_that_two_files_share_is_named(cli, made, second, rating, named, count):
    (made / "a.json").write_text(sheet_of(made, lambda method: {"rating": 50}, listener="L1"))
    (made / "b.json").write_text(sheet_of(made, lambda method: {"rating": rating}, **second))
    printed = cli("listen", "--score", made, made)[1]
    assert named in printed
    assert f"{count} listener(s)" in printed


def test_short_and_silent_recordings_are_named_and_left_out(cli, made):
    folders = [made.parent / name for name in ("ward_seven", "gentle")]
    for folder in folders:
        soundfile.write(folder / "brief.wav", make_breath()[:800], 4000)
        soundfile.write(folder / "mute.wav", np.zeros(16000), 4000)
    printed = cli("listen", *folders, "-o", made.parent / "other")[1]
    assert "brief.wav: is too short" in printed
    assert "mute.wav: is silent" in printed
    assert len(json.loads((made.parent / "other/key.json").read_text())["trials"]) == 3

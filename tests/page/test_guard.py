"""Who gets in, and what an upload may do. Every request here goes to the server that the test itself started."""

import http.client
from contextlib import closing, suppress
from urllib.parse import quote, urlencode

import pytest

from labreduce.readers import limits

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}
# Each way in, with the status that the page's own user gets.
DOORS = {
    "page": ("GET", "/", {}, 200),
    "script": ("GET", "/assets/view.js", {}, 200),
    "saved file": ("GET", "/files/none/reports/none/report.pdf", {}, 404),
    "upload": ("PUT", "/logs?test=none&name=a.csv", {}, 400),
    "socket": ("GET", SOCKET, UPGRADE, 101),
    "polling": ("GET", SOCKET.replace("=websocket", "=polling"), {}, 200),
}


def ask(served, method, path, headers, body=None):
    with closing(http.client.HTTPConnection("127.0.0.1", served.port, timeout=90)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response, response.read().decode(errors="replace")


def own(served, key=None):
    return {"Cookie": f"labreduce-{served.port}={served.key if key is None else key}", "Origin": served.origin}


def upload(served, campaign, name, body, **headers):
    query = urlencode({"test": campaign.relative_to(served.folder).as_posix(), "name": name})
    response, text = ask(served, "PUT", f"/logs?{query}", own(served) | headers, body)
    return response.status, text


@pytest.mark.parametrize("door", DOORS)
def test_only_the_key_from_this_host_and_origin_gets_in(served, door):
    method, path, headers, welcome = DOORS[door]
    strangers = {
        "no key": {"Origin": served.origin},
        "an empty key": own(served, ""),
        "part of the key": own(served, served.key[:-1]),
        "another Host": {"Cookie": own(served)["Cookie"], "Host": f"elsewhere.invalid:{served.port}"},
        "another Origin": own(served) | {"Origin": "http://elsewhere.invalid"},
        "another port's Origin": own(served) | {"Origin": f"http://127.0.0.1:{served.port + 1}"},
        "a file's Origin": own(served) | {"Origin": "null"},
        "a link on another port": own(served) | {"Sec-Fetch-Site": "same-site"},
    }
    statuses = {who: ask(served, method, path, headers | sent)[0].status for who, sent in strangers.items()}
    assert statuses == dict.fromkeys(strangers, 403)
    assert ask(served, method, path, headers | own(served))[0].status == welcome


def test_the_key_in_the_address_becomes_a_cookie_that_scripts_cannot_read(served):
    assert served.address.startswith("http://127.0.0.1:")
    assert len(served.key) >= 32
    cookie = ask(served, "GET", f"/?key={served.key}", {})[0].getheader("Set-Cookie")
    assert cookie == f"labreduce-{served.port}={served.key}; Path=/; HttpOnly; SameSite=Strict"
    assert ask(served, "GET", f"/?key={served.key}", {"Host": "elsewhere.invalid"})[0].status == 403
    assert ask(served, "GET", "/?key=wrong", {})[0].status == 403


@pytest.mark.parametrize("name", ["../../out.csv", "..\\..\\out.csv", "{folder}/out.csv", "C:\\out.csv"])
def test_an_upload_cannot_leave_the_folder(served, hosted, name):
    campaign = hosted.campaign()
    assert upload(served, campaign, name.format(folder=served.folder), b"1,2\n") == (200, "logs/out.csv")
    assert list(served.folder.parent.glob("*.csv")) == list(served.folder.glob("*.csv")) == []


def test_a_linked_folder_or_an_unlisted_test_takes_no_upload(served, hosted, tmp_path):
    campaign = hosted.campaign()
    assert upload(served, campaign, "..", b"1,2\n")[0] == 400
    (served.folder.parent / "campaign.toml").write_text("")
    assert upload(served, served.folder / ".." / "campaign.toml", "a.csv", b"1,2\n")[0] == 400
    with suppress(OSError):
        (hosted.folder / "logs").symlink_to(tmp_path)
    if not (hosted.folder / "logs").is_symlink():
        pytest.skip("symbolic links cannot be made here")
    assert upload(served, campaign, "a.csv", b"1,2\n")[0] == 400
    assert list(tmp_path.iterdir()) == []


def test_an_upload_by_itself_never_replaces_a_log_or_a_settings_file(served, hosted):
    campaign = hosted.campaign("# mine")
    sent = [("a.csv", b"first"), ("a.csv", b"second"), ("A.CSV", b"third"), ("a.csv", b"first"), ("campaign.toml", b"")]
    stored = [upload(served, campaign, name, body)[1] for name, body in sent]
    assert stored == ["logs/a.csv", "", "", "logs/a.csv", "logs/campaign.toml"]
    assert (hosted.folder / "logs" / "a.csv").read_bytes() == b"first"
    assert campaign.read_text().startswith("# mine")
    assert campaign.read_text().count("[[run]]") == 2


@pytest.mark.parametrize(
    ("body", "what"), [(b"%PDF-1.7\n1,2\n", "a PDF"), (b"\x89PNG\r\n", "a picture"), (b"\xff\xd8\xff\xe0", "a picture")]
)
def test_a_pdf_or_a_picture_is_said_to_be_no_log_whatever_its_name(served, hosted, body, what):
    status, text = upload(served, hosted.campaign(), "scan.csv", body)
    assert status == 400
    assert f"this is {what}, not a log" in text
    assert [file.name for file in hosted.folder.iterdir()] == ["campaign.toml"]


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(served, hosted):
    status, text = upload(served, hosted.campaign(), "big.csv", None, **{"Content-Length": str(limits.FILE_BYTES + 1)})
    assert status == 400
    assert "above the limit" in text
    assert [file.name for file in hosted.folder.iterdir()] == ["campaign.toml"]


def test_only_results_and_issued_documents_can_be_fetched(served, hosted, tmp_path):
    results = ["reports/a/points.csv", "reports/Register.xlsx", "issued/R 1/Slick R 1.pdf"]
    others = ["campaign.toml", "logs/a.html", "issued/R 1/inputs/a.html", "issued/.issuing-1/a.pdf", "reports/.b/a.csv"]
    for name in [*results, *others]:
        (hosted.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (hosted.folder / name).write_text("")
    (tmp_path / "outside.csv").write_text("")
    with suppress(OSError):  # this user may not make links
        (hosted.folder / "reports" / "link.csv").symlink_to(tmp_path / "outside.csv")
    others += ["reports/link.csv", "reports/../campaign.toml", "reports/a\\..\\..\\campaign.toml", "reports/a"]

    def status(name):
        return ask(served, "GET", f"/files/{hosted.folder.name}/{quote(name, safe='')}", own(served))[0].status

    assert {name: status(name) for name in results + others} == dict.fromkeys(results, 200) | dict.fromkeys(others, 404)

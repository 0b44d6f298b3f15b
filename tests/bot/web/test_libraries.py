"""The files of the libraries that the pages use."""

from bot.web import libraries


def test_only_the_listed_files_are_served_and_a_browser_keeps_them(client):
    browser = client()
    for name in libraries.FILES:
        answer = browser.get(f"/lib/{name}")
        assert answer.is_success and "max-age" in answer.headers["cache-control"]
        again = browser.get(f"/lib/{name}", headers={"If-None-Match": answer.headers["etag"]})
        assert again.status_code == 304
    assert browser.get("/lib/bootstrap.css").num_bytes_downloaded < 35_000
    assert browser.get("/lib/jquery.js").status_code == 404

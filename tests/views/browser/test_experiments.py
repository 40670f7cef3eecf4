from zipfile import ZipFile

import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import click, download, settle, type_into


def test_an_experiment_runs_and_its_results_outlast_the_page(server, page, tmp_path):
    page.goto(f"{server.url}/experiments")
    page.get_by_role("radio", name="MovieLens").click()
    type_into(page, "Folder that holds", tmp_path)
    click(page, "Run the quick form")
    expect(page.get_by_role("alert").first).to_contain_text("does not hold MovieLens")

    lines = (f"{user}\t{film}\t{film % 5 + 1}\t0\n" for user in range(12) for film in range(14))
    (tmp_path / "u.data").write_text("".join(lines))
    click(page, "Run the quick form")
    expect(page.get_by_role("cell", name="LinUCB")).to_be_visible()

    page.reload()
    page.get_by_role("radio", name="MovieLens").click()
    settle(page)
    table = pd.read_csv(download(page, "Download the table"), index_col="method")
    assert table.loc["Random", "of_random"] == 1
    with ZipFile(download(page, "Download all")) as bundle:
        assert "movielens-quick-regret.png" in bundle.namelist()
    expect(page.get_by_test_id("stImage").locator("img")).to_be_visible()

    page.get_by_role("tab", name="Compare strategies").click()
    expect(page.get_by_role("button", name="Make the digits demo")).to_be_visible()

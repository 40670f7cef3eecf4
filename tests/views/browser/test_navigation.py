from playwright.sync_api import expect
from views.browser.driving import menu_link, settle, shown_item, visit
from views.browser.pools import answer_some, text_project


def test_links_carry_their_project_and_back_takes_one_press(server, page, home):
    text_project(home, name="older", title="Older")
    latest = text_project(home, name="latest", title="Latest")
    page.goto(server.url)
    page.get_by_role("button", name="Label", exact=True).last.click()
    shown_item(page)
    visit(page, "Team")
    expect(page).to_have_title("Team · Older · Hardbank")
    settle(page)

    answer_some(latest, "ana", [("correct", 1)])  # an address without a project would open this
    tab = page.context.new_page()
    tab.goto(menu_link(page, "Bank").evaluate("link => link.href"))
    expect(tab).to_have_title("Bank · Older · Hardbank")
    assert menu_link(tab, "Projects").get_attribute("href") == "projects?project=older"

    page.go_back()
    assert page.url == f"{server.url}/label?project=older"
    shown_item(page)
    page.go_back()
    expect(page.get_by_text("Your projects")).to_be_visible()
    page.go_back()
    assert page.url == "about:blank"

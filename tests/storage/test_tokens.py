from project.pools import text_project

from annotate_app.project import team
from annotate_app.storage import tokens


def test_a_link_follows_a_renamed_annotator_in_that_project_alone(project, tmp_path):
    other = text_project(tmp_path / "other").folder
    renamed, kept = team.invite(project.folder, "ana"), team.invite(other, "ana")
    tokens.rename_invited(project.folder, "ana", "Ana Ruiz")
    assert team.find_grant(renamed) == team.Grant(project.folder, "Ana Ruiz")
    assert team.find_grant(kept) == team.Grant(other, "ana")


def test_two_links_under_one_name_are_revoked_together(project):
    links = [tokens.issue_token(team.Grant(project.folder, name)) for name in ("ana", "Ana")]
    tokens.rename_invited(project.folder, "ana", "Ana")
    assert team.invited(project.folder) == ["Ana"]
    team.revoke(project.folder, "Ana")
    assert [team.find_grant(link) for link in links] == [None, None]


def test_a_forgotten_project_lets_nobody_in_even_if_it_had_moved(project, tmp_path):
    other = text_project(tmp_path / "other").folder
    ended = team.invite(project.folder, "ana")
    kept = [team.new_owner_token(), team.invite(other, "ana")]
    tokens.forget_project(project.folder.rename(tmp_path / "moved"))
    assert team.find_grant(ended) is None
    assert all(map(team.find_grant, kept))

import pytest

from tests.gui.molecules.driver import User
from tests.gui.molecules.factories import make_project, store
from tests.project.factories import round_object, toroid


@pytest.fixture
def user(qtbot, session, tmp_path):
    project = make_project(tmp_path, {"scan.gsf": None})
    store(project, project.scan(1), ["straight", "looped"], [toroid(620, 340), round_object("dirt", 60, 220)])
    session.attach(project)
    return User(qtbot, session)


def forms(user):
    return [each.form for each in user.session.project.objects()]


def listed(user):
    return [user.session.objects[row].number for row in user.browser.listing.ids]


def test_the_filter_lists_each_form_with_its_sizes_and_no_molecules_key_acts_on_it(user):
    assert listed(user) == [2, 1]
    user.choose(user.browser.filters.form, "Toroids")
    assert (listed(user), user.page.panel.sizes.shown["Outer diameter"]) == ([3], "60 nm")
    user.press("R", "2", "Del")
    assert user.session.undo_stack.count() == 0
    user.choose(user.browser.filters.form, "All objects")
    assert sorted(listed(user)) == [1, 2, 3, 4]


def test_one_key_changes_what_an_object_is_and_undo_changes_it_back(user):
    user.press("Shift+D")
    assert (forms(user)[1], len(user.session.molecules), user.session.scans[1].molecules) == ("dirt", 1, 1)
    assert user.editor.title.text() == "Dirt 2 of scan.gsf"
    user.press("Ctrl+Z")
    assert (forms(user)[1], user.measures.kind) == ("molecule", "single")
    user.wait_for_image()
    user.press("O")
    user.click((60, 220))
    user.press("Shift+M")
    assert (forms(user)[3], user.molecule.is_unresolved, len(user.session.molecules)) == ("molecule", True, 3)

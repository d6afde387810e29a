from PyQt6.QtCore import Qt
from pytest import approx

from gui.scans.offer_bar import OfferDialog
from tests.project.factories import write_scan


def test_what_names_suggest_is_confirmed_in_one_dialog(visit, tmp_path):
    for name in ("a_0.3um.npy", "b_5um.npy"):
        write_scan(tmp_path / "639bp" / name)
    visitor = visit(tmp_path / "639bp")
    bar = visitor.scans.offers
    assert "the scale of 2 scans and the DNA length of 1 condition" in bar.text.text()
    assert visitor.lengths_nm == []
    bar.button.click()
    visitor.window.findChild(OfferDialog).items[2].setCheckState(0, Qt.CheckState.Unchecked)
    visitor.click("OK")
    first, second = visitor.session.scans.values()
    assert first.size_nm[0] == approx(300) and second.needs_scale
    assert visitor.session.conditions[first.condition_id].length_bp == 639
    assert not bar.isVisible()

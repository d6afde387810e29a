def test_simulating_spares_traced_molecules(bindbend, tmp_path):
    for name in ("scans.csv", "molecules.csv"):
        (tmp_path / name).write_text("traced")
    ran = bindbend("simulate", "--molecules", 5, "--out", tmp_path)
    assert (ran.status, (tmp_path / "molecules.csv").read_text()) == (2, "traced")


def test_the_contours_of_an_earlier_run_go(bindbend, tmp_path):
    bindbend("simulate", "--molecules", 5, "--contours", 2, "--out", tmp_path)
    assert (tmp_path / "example_contours.csv").exists()
    bindbend("simulate", "--molecules", 5, "--seed", 1, "--out", tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"molecules.csv", "run.json"}

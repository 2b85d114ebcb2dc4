from benchmarks import features


def test_it_times_a_feature_through_each_of_its_interfaces(capsys):
    assert features.main(["--stops", "4", "--features", "check"]) == 0
    rows = [line.split("|")[1:3] for line in capsys.readouterr().out.splitlines()[2:]]
    assert [[cell.strip() for cell in row] for row in rows] == [
        ["check", "Python"],
        ["check", "command line"],
    ]

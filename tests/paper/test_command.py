import pytest

import circuitqed as cq
from circuitqed.cli import main
from circuitqed.paper import reproduce


def test_the_command_writes_a_figure_and_the_table_with_progress(tmp_path, capsys):
    out = tmp_path / "new" / "folder"
    assert main(["paper", "f", "--coarse", "--out", str(out)]) == 0
    assert sorted(path.name for path in out.iterdir()) == ["paper-f.png", "table.md"]
    assert (out / "paper-f.png").read_bytes().startswith(b"\x89PNG")
    table, shown = (out / "table.md").read_text("utf-8"), capsys.readouterr()
    assert "stand-in" in table and "coarse" in table
    rows = [line for line in table.splitlines() if "✓ |" in line]
    assert len(rows) == 2 and all(row in shown.out for row in rows)
    assert "Study f" in shown.err


def test_a_bad_name_or_folder_fails_before_any_run(tmp_path, capsys):
    assert main(["paper", "a", "z", "--out", str(tmp_path / "out")]) == 1
    assert "'z'" in capsys.readouterr().err and not (tmp_path / "out").exists()
    (tmp_path / "file").touch()
    assert main(["paper", "--out", str(tmp_path / "file")]) == 1
    assert "Study" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"), [({"names": 3}, "study"), ({"coarse": "yes"}, "coarse")]
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(cq.CircuitError, match=message):
        reproduce(**options)

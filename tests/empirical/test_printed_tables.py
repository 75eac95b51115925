"""The printed tables, on the authors' own files. These skip where the files are absent."""

import pytest

import simlab
from simlab.results.reports.comparison import compare


def compared(folder, name, *files):
    for file in files:
        if not (folder / file).is_file():
            pytest.skip(f"{name} needs {file}, which the project may not carry")
    cube = simlab.run(name, data=[folder / file for file in files])
    assert cube.papers_data.all()
    return compare(cube).cells


@pytest.mark.slow
def test_all_of_table_b1(public_data):
    cells = compared(public_data, "yin_b1", "gw13month.txt", "gw13quarter.txt", "gw13annual.txt")
    assert len(cells) == 18
    assert [cell.simulated for cell in cells] == pytest.approx(
        [float(cell.printed) for cell in cells], abs=0.002
    )


def test_table_c5_but_for_two_figures_that_the_authors_program_does_not_give(public_data):
    cells = compared(public_data, "yin_c5", "twgdp.csv")
    apart = [cell for cell in cells if not abs(cell.simulated - float(cell.printed)) <= 0.001]
    assert len(cells) == 42
    assert [list(cell.row.values())[:3] for cell in apart] == [["ar1", "20", "cp"], ["ar1", "20", "cv"]]
    assert [cell.simulated for cell in apart] == pytest.approx([1.002, 1.002], abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "printed", "agreeing", "farthest"),
    [(2, 108, 104, 0.029), (3, 16, 16, 0), (4, 48, 44, 0.005), (5, 48, 45, 0.003)],
)
def test_yin_2019_but_for_the_break_models_from_1987(public_data, table, printed, agreeing, farthest):
    cells = compared(public_data, f"yin2019_table{table}", "PredictorData2016.xlsx")
    apart = [cell for cell in cells if not abs(cell.simulated - float(cell.printed)) <= 0.001]
    assert (len(cells), len(cells) - len(apart)) == (printed, agreeing)
    for cell in apart:
        assert (cell.row["frequency"], cell.row["sample"], cell.verdict) == (
            "monthly",
            "1987-2016",
            "mismatch",
        )
        assert round(abs(cell.simulated - float(cell.printed)), 3) <= farthest

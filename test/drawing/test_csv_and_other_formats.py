import subprocess
import sys

import numpy as np
import pytest

from planar_arm_kin import InputError
from planar_arm_kin.cli.main import main
from planar_arm_kin.drawing import read_sheet
from support import ROOT, case

TWO_LINES = [[[0, 0], [40, 0]], [[40, 30], [0, 30]]]
ONE_LINE = [[[0, 0], [40, 0], [40, 30], [0, 30]]]


def in_mm(sheet):
    """Without the points that repeat the one before."""
    strokes = [np.round(stroke * 1e3, 6) for stroke in sheet.strokes]
    return [s[np.r_[True, np.diff(s, axis=0).any(axis=1)]].tolist() for s in strokes]


@pytest.fixture
def read(tmp_path):
    def read(column, rows):
        lines = [f"x (mm),y (mm),{column}", *rows.split("/")]
        (tmp_path / "a.csv").write_text("\n".join(lines))
        return read_sheet(tmp_path / "a.csv")

    return read


def test_the_case_of_a_pen_column():
    sheet = read_sheet(case(29)[0] / "drawing.csv")
    assert in_mm(sheet) == TWO_LINES and not sheet.warnings


@pytest.mark.parametrize(
    ("column", "rows", "strokes", "warning"),
    [
        ("Pen", "0,0,Up/40,0,DOWN/40,30,up/0,30,down", TWO_LINES, ""),
        ("pen_down", "0,0,0/0,0,1/40,0,/40,30,0/40,30,1/0,30,1/0,0,0", TWO_LINES, ""),
        ("pen up", "0,0,true/40,0,false/40,30,true/0,30,false", TWO_LINES, ""),
        ("penUp", "0,0,1/40,0,0/40,30,1/0,30,0", TWO_LINES, ""),
        ("pen", "0,0,1/40,0,1/40,30,0/0,30,1", TWO_LINES, "Line 5 both moves"),
        ("pen", "0,0,PD/40,0,PU/40,30,PD/0,30,PU", TWO_LINES, "Such a move is drawn"),
        ("pen", "0,0,1/40,0,1/40,0,0/40,30,1/0,30,1", TWO_LINES, "Such a move is not drawn"),
        ("z", "0,0,5/0,0,0/40,0,0/40,0,5/40,30,5/40,30,0.01/0,30,/0,30,5", TWO_LINES, ""),
        ("z (mm)", "0,0,-0.1/40,0,-0.1/40,0,1/40,30,15/40,30,-0.2/0,30,-0.2", TWO_LINES, ""),
        ("z", "0,0,12/40,0,12/40,0,14/40,30,12/0,30,12", TWO_LINES, "not drawn"),
        ("z", "0,0,0/40,0,0/0,0,1/0,0,2/0,0,3/40,30,4/40,30,0/0,30,0", TWO_LINES, "many heights"),
        ("z", "0,0,7/40,0,7.01/40,30,7/0,30,7", ONE_LINE, ""),
        ("pen", "0,0,0/40,0,0/40,30,0/0,30,0", ONE_LINE, "never changes"),
        ("pen", "0,0,2/40,0,2/40,30,2/0,30,2", ONE_LINE, ""),
        ("pen_width", "0,0,1/40,0,0/40,30,0/0,30,1", ONE_LINE, ""),
        ("pen", "0,0,red/40,0,red/40,30,blue/0,30,blue", ONE_LINE, "column is ignored"),
        ("", "0,0/40,0//40,30/0,30", ONE_LINE, "as before line 5, does not lift the pen"),
        ("", "/0,0//40,0//40,30//0,30//", ONE_LINE, ""),
        ("stroke", "0,0,a/40,0,a/,,/40,30,b/0,30,b", TWO_LINES, ""),
    ],
)
def test_ways_to_lift_the_pen(read, column, rows, strokes, warning):
    sheet = read(column, rows)
    assert in_mm(sheet) == strokes
    assert len(sheet.warnings) == bool(warning) and warning in "".join(sheet.warnings)


def test_a_slip_in_the_pen_column_is_refused(read):
    with pytest.raises(InputError, match="line 4: the pen is 'dwon'"):
        read("pen", "0,0,up/1,0,down/2,0,dwon")


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("G-code", "%\n(a title)\nN10 G90 G21\nN20 G01X1.5Y-2\n"),
        ("HPGL", "IN;SP1;PU0,0;PD400,0,400,300;"),
        ("HPGL", "\x1b.(;\x1b.I81;;17:\nPU 0 0;\nPD 400 0;\n"),
        ("DXF", "999\nby a program\n  0\r\nSECTION\r\n  2\r\nENTITIES\r\n"),
        ("DXF", "AutoCAD Binary DXF\r\n\x1a\0\0\0SECTION"),
    ],
)
def test_other_formats_are_known_by_their_content(tmp_path, kind, content):
    (tmp_path / "a.txt").write_text(content)
    with pytest.raises(InputError, match=f"is {kind}, and only SVG and CSV are read"):
        read_sheet(tmp_path / "a.txt")


def test_the_way_to_convert_g_code_works(tmp_path):
    (path := tmp_path / "it's mine.nc").write_text((case(28)[0] / "drawing.gcode").read_text())
    with pytest.raises(InputError, match="SVG") as refusal:
        read_sheet(path)
    subprocess.run(str(refusal.value).splitlines()[-1], shell=True, check=True)
    assert in_mm(read_sheet(f"{path}.csv")) == [[[10, 10], [50, 10], [50, 40]]]


def test_csv_needs_no_extra_and_svg_says_how_to_get_it(tmp_path):
    script = (
        "import sys; sys.modules.update(shapely=None, scipy=None, tinycss2=None)\n"
        "from planar_arm_kin.cli.main import main\n"
        "print([main(['draw', file, '--preview', 'a.png']) for file in sys.argv[1:]])"
    )
    files = case(29)[0] / "drawing.csv", ROOT / "examples/snail.svg"
    done = subprocess.run(
        [sys.executable, "-c", script, *files], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith("[0, 2]\n") and "pip install shapely" in done.stderr


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        ("--feed 5", 0, "For 5 mm/s, give 0.005."),
        ("--feed 1", 0, "For 1 mm/s, give 0.001."),
        ("--feed 1500", 0, "for 1500 mm/min, 0.025."),
        ("--feed 0.5 --from 2", 0, ""),
        ("--from 3", 2, "they run from 1 to 2"),
        ("--from 0", 2, "they run from 1 to 2"),
        ("--layer red", 2, "none at all"),
    ],
)
def test_options_that_are_probably_mistakes(options, code, said, capsys, monkeypatch):
    monkeypatch.setattr("planar_arm_kin.view.plot.save_preview", lambda *_: None)
    line = ["draw", str(case(29)[0] / "drawing.csv"), "--preview", "a.png", *options.split()]
    assert main(line) == code
    errors = capsys.readouterr().err
    assert said in errors and bool(errors) == bool(said)

import math

import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import InputError
from planar_arm_kin.tables import ANGLE, LENGTH, read_table

UNITS = {"elbow": ANGLE, "x": LENGTH}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding=encoding, newline="")
        table = read_table(tmp_path / "a.csv", UNITS)
        return table, [table.numbers(name).tolist() for name in UNITS]

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("elbow,x\n0.5,-0.25\n0,1\n", "utf-8-sig"),
        ("sep=;\r\nX;Note;ELBOW\r\n-0,25;a, b;0,5\r\n;;\r\n1;;0\r\n", "cp1252"),
        (
            "My elbow and x readings of today\n\nelbow\tx (mm)\n.5\t\N{MINUS SIGN}250\n0\t1e3",
            "utf-16",
        ),
        ('"Elbow [rad]", "x_cm",\n"0,5","-25",\n# later\n0,100,\n', "utf-8"),
        (f"elbow (°)   x/mm\n{math.degrees(0.5)}   -250\n0 1000\n", "cp1252"),
        ("elbow|x error|x\n0.5|9|-0.25\nelbow|x error|x\n0|9|1", "utf-8"),
    ],
)
def test_files_as_people_save_them_and_a_new_row_in_their_manner(read, text, encoding):
    table, columns = read(text, encoding)
    assert_allclose(columns, [[0.5, 0], [-0.25, 1]])
    longer = f"{text}\n{table.line_for({'elbow': 1.5, 'x': 0.1235})}\n"
    assert_allclose(read(longer, encoding)[1], [[0.5, 0, 1.5], [-0.25, 1, 0.1235]])


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("0.5,0.25\n", "no header that names the columns elbow, x"),
        ("", "no header"),
        ("elbow,x\n0,5,0,25\n", "line 2 has more cells.*semicolons"),
        ("elbow;x\n1;2.5\n1;1,250\n", "line 3: x is '1,250'.*thousands"),
        ("elbow;x\n1;1.250,5\n", "no thousands separator"),
        ("elbow,x\n1,25 mm\n", r"line 2: x is '25 mm'.*'x \(mm\)'"),
        ("elbow,x\n1\n", "line 2: x is empty"),
        ("elbow,x\nnan,1\n", "elbow is 'nan'"),
        ("elbow,x\n#1,2\n#DIV/0!,1\n", "line 3: elbow is '#DIV/0!'"),
        ("elbow;x\n#N/A;1\n", "elbow is '#N/A'"),
        ("pen,elbow,x\n#ff0000,1,?\n", "line 2: x is"),
        ("elbow,x (ft)\n1,1\n", "'ft' is no unit of x"),
        ("elbow,x,x (mm)\n1,1,1\n", "two columns are called 'x'"),
    ],
)
def test_what_is_ambiguous_or_wrong_gets_a_message(read, text, why):
    with pytest.raises(InputError, match=why):
        read(text)

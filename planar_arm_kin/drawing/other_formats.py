"""Recognising the plotters' formats that are not read here, to say how to convert them."""

import os
import re
import shlex

_G_CODE_TO_CSV = (
    """awk 'BEGIN {print "x (mm),y (mm),pen"} /^G0?[01] / {for (i = 2; i <= NF; i++) """
    """at[substr($i, 1, 1)] = $i; print substr(at["X"], 2) + 0 "," substr(at["Y"], 2) + 0 "," """
    """($1 ~ /1/)}'"""
)
_SIGNS = {
    "DXF": r"\AAutoCAD Binary DXF|^ *0\nSECTION\n *2\n",
    "HPGL": r"(\A|;)\s*(IN;|SP\d+;|P[UDA] ?-?\d+[, ]-?\d)",
    "G-code": r"^[ \t]*(N\d+ ?)?(G\d+ ?)*G0?[0-3] ?[XYZF] ?[-+.\d]",
}
_HEAD = 20_000  # characters


def conversion(path: str | os.PathLike[str], text: str) -> str:
    """The refusal of a file in one of these formats; else nothing."""
    kinds = (kind for kind, sign in _SIGNS.items() if re.search(sign, text[:_HEAD], re.M | re.I))
    if not (kind := next(kinds, "")):
        return ""
    source = shlex.quote(os.fspath(path))
    svg, csv = (shlex.quote(f"{path}{suffix}") for suffix in (".svg", ".csv"))
    ezdxf = "Convert it with ezdxf (pip install ezdxf pillow)"
    cure = {
        "DXF": f"{ezdxf}, and check its size:\n"
        f"  ezdxf draw --backend custom_svg --background WHITE -o {svg} {source}",
        "HPGL": f"{ezdxf}, which writes over any SVG of the same name:\n"
        f"  ezdxf hpgl -e SVG {source}",
        "G-code": "Draw the SVG that it was made from. Or, if it only travels by G0 and draws by "
        f"G1, in absolute mm and with no arcs, convert it:\n  {_G_CODE_TO_CSV} {source} > {csv}",
    }[kind]
    return f"'{path}' is {kind}, and only SVG and CSV are read. {cure}"

import pytest
from numpy.testing import assert_allclose

from support import require

trimesh = require("collada", "trimesh")

from planar_arm_kin.view.meshes import load_mesh


@pytest.mark.parametrize(("suffix", "size"), [("stl", 2), ("obj", 2), ("dae", 0.002)])
def test_each_format_in_its_own_unit(tmp_path, suffix, size):
    file = tmp_path / f"a.{suffix}"
    trimesh.creation.box((2, 2, 2)).export(file)
    if suffix == "dae":
        file.write_text(
            file.read_text().replace("</asset>", '<unit meter="0.001" name="mm"/></asset>')
        )
    vertices, faces = load_mesh(file)
    assert len(faces) == 12
    assert_allclose(vertices.max(axis=0) - vertices.min(axis=0), [size] * 3)


def test_a_broken_mesh_is_left_out(tmp_path):
    (tmp_path / "a.dae").write_text("version https://git-lfs.example/spec/v1")
    assert load_mesh(tmp_path / "a.dae") is None

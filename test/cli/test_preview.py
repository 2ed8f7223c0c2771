"""The time that `planar-arm draw --preview` foretells."""

import pytest
import yaml

from planar_arm_kin.cli.main import main
from support import case


@pytest.fixture
def preview(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("planar_arm_kin.view.plot.save_preview", lambda *_: None)

    def preview(driver, motion_delay):
        sections = {"driver": driver, "motion": {"pen_delay": motion_delay}}
        config = tmp_path / "arm.yaml"
        config.write_text(yaml.dump({k: {"ros__parameters": v} for k, v in sections.items()}))
        drawing = case(29)[0] / "drawing.csv"
        assert main(["draw", str(drawing), "--preview", "a.png", "--config", str(config)]) == 0
        return capsys.readouterr().out.partition("in about")[2]

    return preview


@pytest.mark.parametrize(
    ("driver", "pen"),
    [
        ({"hardware": "not_imported:MyArm"}, {}),
        ({"hardware": "dynamixel"}, {"id": 3, "up": 0, "down": 300}),
        ({"hardware": "grbl"}, {"up": "G0 Z5", "down": "G0 Z0"}),
    ],
)
def test_the_delay_of_the_drivers_pen_counts_in_place_of_the_motion_nodes(preview, driver, pen):
    with_pen = preview(driver | {"pen": pen | {"delay": 5.0}}, motion_delay=0.1)
    assert int(with_pen.split()[0]) > 4 * 5  # two strokes


def test_the_motion_nodes_delay_counts_if_the_driver_has_no_pen(preview):
    assert int(preview({"hardware": "grbl"}, motion_delay=5.0).split()[0]) > 4 * 5

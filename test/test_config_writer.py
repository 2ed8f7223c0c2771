import pytest

from planar_arm_kin.config import read_config
from planar_arm_kin.config_writer import edited
from support import ROOT

CHANGES = {
    "driver": {
        "shoulder.kp": 1e-05,
        "elbow.kp": 2.5,
        "elbow.pulses": [600, 1500.5],
        "port": "/dev/tty: #1",
        "pen.delay": 0.3,
    },
    "motion": {"speed": 0.25},
}
UNTIDY = {
    "anchor": "driver:\n  ros__parameters:\n    shoulder: &j  # both\n      kp: 1\n    elbow: *j\n",
    "merge": "driver:\n ros__parameters:\n  shoulder: &j {kp: &k 1, kd: *k}\n  elbow:\n"
    "   <<: *j  # as above\n   ki: *k\n",
    "flow": "{driver: {ros__parameters: {shoulder: {kp: 1}, elbow.kd: 2}}}  # one line",
    "blank": "/**/motion:\n  ros__parameters:  # none\n/**:\n  ros__parameters:\n    rate: 50\n",
    "empty": "/**/driver: {ros__parameters: {}}\nkinematics:\n  ros__parameters: {a: é}\n...\n",
    "block list": "driver:\n  ros__parameters:\n    elbow:\n      pulses:\n      - 1\n      - 2\n"
    "    # Gehäuse\n    port: >-\n      /dev/a\n\n    rate: 50\n",
    "everywhere": "/**:\n  ros__parameters: {port: a}\ndriver:\n  ros__parameters: {port: b}\n",
}
CONFIGS = UNTIDY | {
    str(path.relative_to(ROOT)): path.read_text()
    for pattern in ("config/*.yaml", "test/promises/*/config/*.yaml")
    for path in ROOT.glob(pattern)
}


def in_force(path):
    sections = read_config(path)
    return {node: sections["**"] | sections[node] for node in ("driver", "kinematics", "motion")}


def comments(text):
    return [line.partition("# ")[2] for line in text.splitlines() if "# " in line]


@pytest.mark.parametrize("name", CONFIGS)
def test_only_the_named_values_change_and_every_comment_stays(tmp_path, name):
    old, new = tmp_path / "old.yaml", tmp_path / "new.yaml"
    old.write_text(CONFIGS[name], encoding="utf-8")
    new.write_text(text := edited(old, CHANGES), encoding="utf-8")
    before, after = in_force(old), in_force(new)
    for node, changes in CHANGES.items():
        assert after[node] | {"port": ""} == before[node] | changes | {"port": ""}
    assert after["driver"]["port"] == CHANGES["driver"]["port"]
    assert comments(text) == comments(CONFIGS[name])
    assert edited(new, CHANGES) == text


def test_a_new_key_stands_by_its_kin_and_the_rest_of_the_text_is_untouched(tmp_path):
    start = "driver:\n    ros__parameters:\n        elbow:\n            kp:  '1'  # a gain,\n"
    start += "                      # in duty\n"
    end = "\n        # kd: 3\n        rate:   50\n"
    (path := tmp_path / "arm.yaml").write_text(start + end)
    assert edited(path, {"driver": {"elbow.ki": 2}}) == f"{start}            ki: 2\n{end}"

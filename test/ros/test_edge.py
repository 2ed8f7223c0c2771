"""Where ROS's types meet ours."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planar_arm_kin import spatial
from planar_arm_kin.ros import quaternions
from support import require, require_from_ros

ROTATIONS = spatial.matrix_from_rotvec(np.random.default_rng(0).normal(size=(50, 3)) * 2)


def test_tf_transformations_and_the_fallback_are_equal(monkeypatch):
    require_from_ros("tf_transformations")
    transforms = spatial.transform(ROTATIONS, [1, 2, 3])
    theirs = np.array([quaternions.quaternion_of(T) for T in transforms])
    assert_allclose([quaternions.rotation_of(q) for q in theirs], ROTATIONS, atol=1e-14)
    monkeypatch.setattr(quaternions, "tf_transformations", None)
    ours = np.array([quaternions.quaternion_of(T) for T in transforms])
    assert_allclose(np.abs((ours * theirs).sum(axis=-1)), 1, atol=1e-14)
    assert_allclose([quaternions.rotation_of(q) for q in theirs], ROTATIONS, atol=1e-14)


def test_the_tf_message_has_the_type_hash_that_others_expect(ros):
    ros.listen(require("tf2_msgs.msg").TFMessage, "/tf")
    topic = ros.node.resolve_topic_name("/tf")
    (info,) = ros.until(lambda: ros.node.get_subscriptions_info_by_topic(topic))
    if not hasattr(info, "topic_type_hash"):
        pytest.skip("needs a ROS distro that has type hashes")
    expected = "RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"
    assert str(info.topic_type_hash) == expected

"""Each launch file's arguments, as (default, description)."""

COMMON = {
    "urdf": ("", "A .urdf or .xacro file. Empty: the shipped arm."),
    "xacro_args": ("", "Arguments for xacro, as in 'upright:=true fore_length:=0.25'."),
    "base_link": ("", "The link that poses are given in. Empty: the URDF's root."),
    "tip_link": ("", "The link at the end of the arm. Empty: found from the tree."),
    "tip_offset": ("", "A further 'x y z' in m, in the tip link's frame."),
    "config": ("", "A ROS parameter file, like those in config/."),
    "rviz": ("true", "Start RViz."),
    "rviz_config": ("", "An RViz config to use and save to. If it does not exist, it is made."),
    "clicks": (
        "",
        "false ignores clicked_point and goal_pose. Empty: as in the config, else true.",
    ),
    "shutdown_on_exit": ("true", "End the whole launch if one of these nodes ends."),
    "namespace": ("", "For all the nodes, within any that an including file has pushed."),
    "frame_prefix": ("", "Before each TF frame. Empty: 'NAMESPACE/', if the nodes publish TF."),
    "use_sim_time": ("false", "Follow /clock."),
}
FURTHER = {
    "hardware": {
        "hardware": (
            "",
            "serial, dynamixel, grbl, hobby_servo or module:Class. Empty: as in the config, else "
            "serial.",
        ),
        "port": ("", "The serial port. Empty: as in the config."),
    },
    "kinematics": {
        "urdf": ("", "A .urdf or .xacro file. Empty: read the robot_description topic."),
        "publish_tf": ("", "Publish TF and robot_description. Empty: only if urdf is given."),
        "trajectory_topic": ("", "Start the motion node, sending to CONTROLLER/joint_trajectory."),
    },
}

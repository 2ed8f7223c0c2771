/**/controller_manager:
  ros__parameters:
    update_rate: 100    # Hz
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    arm_controller:
      type: joint_trajectory_controller/JointTrajectoryController

/**/arm_controller:
  ros__parameters:
    joints: [shoulder, elbow]    # these two, and no others
    command_interfaces: [position]
    state_interfaces: [position, velocity]

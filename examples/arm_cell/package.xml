<?xml version="1.0"?>
<!-- A package of your own that uses planar_arm_kin. Copy this folder into your workspace's src/. -->
<package format="3">
  <name>arm_cell</name>
  <version>0.1.0</version>
  <description>Two arms in one launch file, and a client of the IK service.</description>
  <maintainer email="you@example.invalid">Your name</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <!-- This brings planar_arm_kin_interfaces too. Do not name that here: rosdep cannot see it. -->
  <depend>planar_arm_kin</depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>tf2_ros</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

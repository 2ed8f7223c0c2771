<?xml version="1.0"?>
<!-- The shipped arm, on mock hardware. For your arm, include your URDF and name your plugin. -->
<robot name="planar_2r" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../../urdf/planar_2r.urdf.xacro"/>

  <xacro:macro name="position_joint" params="name start">
    <joint name="${name}">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">${start}</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
  </xacro:macro>

  <ros2_control name="arm" type="system">
    <hardware>
      <plugin>mock_components/GenericSystem</plugin>
      <!-- Without this, the velocities that it reports are always zero. -->
      <param name="calculate_dynamics">true</param>
    </hardware>
    <xacro:position_joint name="shoulder" start="-0.5"/>
    <xacro:position_joint name="elbow" start="1.0"/>
  </ros2_control>
</robot>

<?xml version="1.0"?>
<!-- A desktop two-link arm. At zero it is straight along +x, and tool0 moves in z = 0 of base_link. -->
<robot name="planar_2r" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="upper_length" default="0.3"/>     <!-- m -->
  <xacro:arg name="fore_length" default="0.2"/>      <!-- m -->
  <xacro:arg name="shoulder_limit" default="170"/>   <!-- degrees, either way -->
  <xacro:arg name="elbow_limit" default="150"/>      <!-- degrees, either way -->
  <xacro:arg name="velocity_limit" default="3.0"/>   <!-- rad/s -->
  <xacro:arg name="upright" default="false"/>        <!-- true: move in x-z, against gravity -->

  <xacro:property name="upper" value="$(arg upper_length)"/>
  <xacro:property name="fore" value="$(arg fore_length)"/>
  <xacro:property name="upright" value="$(arg upright)"/>
  <xacro:property name="thickness" value="0.012"/>
  <!-- Friction would swamp an arm of a few grams, so one under 0.1 m gets smaller bearings. -->
  <xacro:property name="bearing" value="${1 if upper + fore >= 0.1 else ((upper + fore) / 0.1)**3}"/>

  <material name="graphite"><color rgba="0.18 0.2 0.23 1"/></material>
  <material name="aluminium"><color rgba="0.5 0.54 0.6 1"/></material>
  <material name="amber"><color rgba="0.96 0.65 0.14 1"/></material>

  <xacro:macro name="disc" params="radius length material x:=0 z:=0">
    <visual>
      <origin xyz="${x} 0 ${z}"/>
      <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
      <material name="${material}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="block" params="size xyz material">
    <visual>
      <origin xyz="${xyz}"/>
      <geometry><box size="${size}"/></geometry>
      <material name="${material}"/>
    </visual>
  </xacro:macro>

  <!-- A flat bar with round ends, along +x at height z, of 1 kg per metre. -->
  <xacro:macro name="bar" params="length width z">
    <xacro:block size="${length} ${width} ${thickness}" xyz="${length/2} 0 ${z}" material="aluminium"/>
    <xacro:disc radius="${width/2}" length="${thickness}" z="${z}" material="aluminium"/>
    <xacro:disc radius="${width/2}" length="${thickness}" x="${length}" z="${z}" material="aluminium"/>
    <collision>
      <origin xyz="${length/2} 0 ${z}"/>
      <geometry><box size="${length + width} ${width} ${thickness}"/></geometry>
    </collision>
    <xacro:property name="mass" value="${1.0 * length}"/>
    <inertial>
      <origin xyz="${length/2} 0 ${z}"/>
      <mass value="${mass}"/>
      <inertia ixx="${mass * (width**2 + thickness**2) / 12}" ixy="0" ixz="0"
               iyy="${mass * (length**2 + thickness**2) / 12}" iyz="0"
               izz="${mass * (length**2 + width**2) / 12}"/>
    </inertial>
  </xacro:macro>

  <!-- A disc of another colour is a link of its own, since RViz gives a link only its first. -->
  <xacro:macro name="trim" params="name parent radius length material x:=0 z:=0">
    <link name="${name}">
      <xacro:disc radius="${radius}" length="${length}" x="${x}" z="${z}" material="${material}"/>
    </link>
    <joint name="${name}_mount" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="motor" params="name parent child xyz rpy limit effort">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <axis xyz="0 0 1"/>
      <limit lower="${-radians(limit)}" upper="${radians(limit)}"
             velocity="$(arg velocity_limit)" effort="${effort}"/>
      <dynamics damping="${0.01 * bearing}" friction="${0.005 * bearing}"/>
    </joint>
  </xacro:macro>

  <link name="base_link">
    <xacro:unless value="${upright}">
      <xacro:disc radius="0.06" length="0.01" z="-0.005" material="graphite"/>
      <xacro:disc radius="0.034" length="0.056" z="0.028" material="graphite"/>
    </xacro:unless>
    <xacro:if value="${upright}">
      <xacro:property name="height" value="${upper + fore + 0.04}"/>
      <!-- The stand is behind the plane, as seen from its normal, -y. -->
      <xacro:block size="0.05 0.11 0.05" xyz="0 -0.001 0" material="graphite"/>
      <xacro:block size="0.04 0.04 ${height}" xyz="0 0.034 ${-height/2}" material="graphite"/>
      <xacro:block size="0.24 0.24 0.01" xyz="0 0 ${-height}" material="graphite"/>
    </xacro:if>
  </link>

  <xacro:motor name="shoulder" parent="base_link" child="upper_arm" xyz="0 0 0"
               rpy="${pi/2 if upright else 0} 0 0" limit="$(arg shoulder_limit)" effort="5.0"/>

  <link name="upper_arm">
    <xacro:bar length="${upper}" width="0.046" z="0.063"/>
  </link>
  <xacro:trim name="shoulder_cap" parent="upper_arm" radius="0.017" length="0.02" z="0.063" material="amber"/>
  <xacro:trim name="elbow_motor" parent="upper_arm" radius="0.019" length="0.03" x="${upper}" z="0.084" material="graphite"/>

  <xacro:motor name="elbow" parent="upper_arm" child="forearm" xyz="${upper} 0 0" rpy="0 0 0"
               limit="$(arg elbow_limit)" effort="2.0"/>

  <link name="forearm">
    <xacro:bar length="${fore}" width="0.034" z="0.047"/>
  </link>
  <xacro:trim name="elbow_cap" parent="forearm" radius="0.013" length="0.02" z="0.047" material="amber"/>

  <joint name="tool_mount" type="fixed">
    <parent link="forearm"/>
    <child link="tool0"/>
    <origin xyz="${fore} 0 0"/>
  </joint>

  <link name="tool0">
    <xacro:disc radius="0.006" length="0.056" z="0.038" material="amber"/>
    <xacro:disc radius="0.002" length="0.01" z="0.005" material="amber"/>
  </link>
</robot>

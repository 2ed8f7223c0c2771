cmake_minimum_required(VERSION 3.21)
project(arm_cell)

find_package(ament_cmake REQUIRED)
# For C++ clients. Here, unlike in package.xml, the interfaces go by their own name.
find_package(planar_arm_kin_interfaces REQUIRED)

install(DIRECTORY config launch rviz DESTINATION share/${PROJECT_NAME})
install(PROGRAMS scripts/ik_client.py DESTINATION lib/${PROJECT_NAME})
ament_package()

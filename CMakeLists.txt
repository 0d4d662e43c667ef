cmake_minimum_required(VERSION 3.20)
project(uav_mission_planner)

option(INTERFACES_ONLY "Install only the messages, for a copy that pip or ./run has set up" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)

if(NOT INTERFACES_ONLY)
  # ament_python_install_package clashes with rosidl_generate_interfaces in a package that has both.
  ament_get_python_install_dir(python_dir)
  install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
  install(PROGRAMS scripts/uav-mission DESTINATION bin)
  install(PROGRAMS scripts/uav-mission DESTINATION lib/${PROJECT_NAME})
  foreach(node planner bridge dashboard simulator sitl player)
    install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${node})
  endforeach()
endif()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 900 WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

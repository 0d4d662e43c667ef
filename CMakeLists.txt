cmake_minimum_required(VERSION 3.20)
project(uav_mission_planner)

option(INTERFACES_ONLY "Install only the messages, for a copy that pip or ./run has set up" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)

if(INTERFACES_ONLY)
  # Python needs only the C type support, and that for C++ takes most of the time to compile.
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

file(GLOB interfaces RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)

if(INTERFACES_ONLY)
  # Each of these files is mostly the same headers.
  foreach(target IN ITEMS rosidl_typesupport_fastrtps_c rosidl_generator_py)
    set_target_properties(
      ${PROJECT_NAME}__${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
else()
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
  ament_add_pytest_test(pytest test TIMEOUT 3600 WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

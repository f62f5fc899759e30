cmake_minimum_required(VERSION 3.18)
project(distneursls_ros)

option(MESSAGES_ONLY "Build only the messages, for a package that pip has installed" OFF)

include(msg/interfaces.cmake)
find_package(ament_cmake_python REQUIRED)
generate_messages(std_msgs
  msg/VehicleState.msg msg/VehicleStatus.msg msg/ControllerSignal.msg msg/FleetRoster.msg
  msg/MapFindings.msg msg/FleetOrder.msg)

if(NOT MESSAGES_ONLY)
  # rosidl has made a Python package of this name already, so the sources are installed into it.
  # Its empty __init__.py is replaced last and by force, so this holds with --symlink-install too.
  ament_get_python_install_dir(python_dir)
  set(package_dir "${python_dir}/${PROJECT_NAME}")
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${package_dir} PATTERN "__pycache__" EXCLUDE)
  install(CODE "
    set(installed \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}\")
    file(REMOVE \"\${installed}/__init__.py\")
    file(COPY \"${CMAKE_CURRENT_SOURCE_DIR}/${PROJECT_NAME}/__init__.py\"
      DESTINATION \"\${installed}\")")
  install(DIRECTORY config msg DESTINATION ${package_dir}/share)
  install(FILES package.xml DESTINATION ${package_dir}/share)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

  function(install_program name module destination)
    set(script "${CMAKE_CURRENT_BINARY_DIR}/programs/${name}")
    file(WRITE "${script}.in"
      "#!${Python3_EXECUTABLE}\n${ARGN}"
      "from ${PROJECT_NAME}.${module} import main\n\nraise SystemExit(main())\n")
    file(COPY "${script}.in" DESTINATION "${script}.d" FILE_PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    file(RENAME "${script}.d/${name}.in" "${script}")
    install(PROGRAMS "${script}" DESTINATION ${destination})
  endfunction()

  # Under `ros2 launch` a node gets the terminal's Ctrl-C. While it still loads, that should end it
  # with no traceback.
  set(quietly "import signal\n\nsignal.signal(signal.SIGINT, signal.SIG_DFL)\n")
  foreach(node vehicle simulator monitor commander trainer)
    install_program(${node} nodes.${node}.node lib/${PROJECT_NAME} "${quietly}")
  endforeach()
  install_program(distneursls cli.main lib/${PROJECT_NAME})
  install_program(distneursls cli.main bin)

  if(BUILD_TESTING)
    find_package(ament_cmake_pytest REQUIRED)
    ament_add_pytest_test(without_torch test TIMEOUT 3600
      WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} ENV DISTNEURSLS_COLCON_TEST=1)
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

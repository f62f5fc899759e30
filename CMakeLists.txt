cmake_minimum_required(VERSION 3.18)
project(distneursls_ros)

option(MESSAGES_ONLY "Build only the messages, for a package that pip has installed" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# The ROS 2 wheels on PyPI name include directories that they do not ship, which CMake refuses.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(APPEND imported_targets
  std_msgs::std_msgs__rosidl_generator_py builtin_interfaces::builtin_interfaces__rosidl_generator_py)
foreach(target IN LISTS imported_targets)
  if(TARGET ${target} AND target MATCHES "__rosidl_generator_py$")
    get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(existing "")
    foreach(directory IN LISTS directories)
      if(EXISTS "${directory}")
        list(APPEND existing "${directory}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
  endif()
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME} msg/VehicleState.msg msg/ControllerSignal.msg msg/FleetRoster.msg DEPENDENCIES std_msgs)

# numpy's headers may lie in .venv, and CMake refuses to export a directory from inside the source tree.
get_target_property(directories ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
if(directories)
  list(TRANSFORM directories REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${PROJECT_NAME}__rosidl_generator_py PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${directories}")
endif()

if(NOT MESSAGES_ONLY)
  # rosidl has made a Python package of this name already, so the sources are installed into it.
  # Its empty __init__.py is replaced last and by force, so that this holds with --symlink-install too.
  ament_get_python_install_dir(python_dir)
  set(package_dir "${python_dir}/${PROJECT_NAME}")
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${package_dir} PATTERN "__pycache__" EXCLUDE)
  install(CODE "
    set(installed \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}\")
    file(REMOVE \"\${installed}/__init__.py\")
    file(COPY \"${CMAKE_CURRENT_SOURCE_DIR}/${PROJECT_NAME}/__init__.py\" DESTINATION \"\${installed}\")")
  install(DIRECTORY config DESTINATION ${package_dir}/share)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

  function(install_program name module destination)
    set(script "${CMAKE_CURRENT_BINARY_DIR}/programs/${name}")
    file(WRITE "${script}.in" "#!${Python3_EXECUTABLE}\nfrom ${PROJECT_NAME}.${module} import main\n\nraise SystemExit(main())\n")
    file(COPY "${script}.in" DESTINATION "${script}.d" FILE_PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    file(RENAME "${script}.d/${name}.in" "${script}")
    install(PROGRAMS "${script}" DESTINATION ${destination})
  endfunction()

  foreach(node vehicle simulator monitor trainer)
    install_program(${node} nodes.${node} lib/${PROJECT_NAME})
  endforeach()
  install_program(distneursls cli.main lib/${PROJECT_NAME})
  install_program(distneursls cli.main bin)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

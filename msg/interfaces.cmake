find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

# Generate the interfaces in the further arguments, which use those of a list of other packages.
macro(generate_messages dependencies)
  foreach(package ${dependencies})
    find_package(${package} REQUIRED)
  endforeach()

  # The ROS 2 wheels on PyPI name include directories that they do not ship, which CMake refuses.
  get_directory_property(imported_targets IMPORTED_TARGETS)
  foreach(package ${dependencies} std_msgs builtin_interfaces)
    list(APPEND imported_targets ${package}::${package}__rosidl_generator_py)
  endforeach()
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

  rosidl_generate_interfaces(${PROJECT_NAME} ${ARGN} DEPENDENCIES ${dependencies})

  # numpy's headers may lie in .venv,
  # and CMake refuses to export a directory from inside the source tree.
  set(python_target ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(directories ${python_target} INTERFACE_INCLUDE_DIRECTORIES)
  if(directories)
    list(TRANSFORM directories REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
    set_target_properties(${python_target} PROPERTIES
      INTERFACE_INCLUDE_DIRECTORIES "${directories}")
  endif()
endmacro()

# A static library whose headers are included by their path from the project's root. The root itself is
# on no include path: each library exposes a link to its own folder alone, so a file can include only
# what its target links.
function(mlqmc_add_layer name)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/layers/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  add_library(mlqmc_${name} STATIC ${ARGN})
  target_include_directories(mlqmc_${name} PUBLIC ${root})
  # A kernel file includes itself once for each instruction set, so it cannot join a unity build. Its loops over
  # the parts of a pack need -O3 to be unrolled.
  foreach(source ${ARGN})
    file(STRINGS ${source} kernel REGEX "hwy/foreach_target.h")
    if(kernel)
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
        COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
    endif()
  endforeach()
endfunction()

# A plugin, placed where build/bin/mlqmc looks for it.
function(mlqmc_add_plugin name)
  add_library(${name}_plugin MODULE ${ARGN})
  target_link_libraries(${name}_plugin PRIVATE mlqmc_api)
  add_dependencies(product ${name}_plugin)
  install(TARGETS ${name}_plugin DESTINATION lib/mlqmc)
  set_target_properties(${name}_plugin PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/mlqmc)
endfunction()

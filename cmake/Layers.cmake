# A kernel file includes itself once for each instruction set, so it cannot join CMake's unity build. This replaces
# the kernel files in the list by one that includes them all in that way.
function(mlqmc_prepare_kernels list)
  set(kernels)
  foreach(source ${${list}})
    file(STRINGS ${source} is_kernel REGEX "hwy/foreach_target.h")
    if(is_kernel)
      list(APPEND kernels ${source})
    endif()
  endforeach()
  if(kernels AND CMAKE_UNITY_BUILD)
    list(REMOVE_ITEM ${list} ${kernels})
    set(joined ${CMAKE_CURRENT_BINARY_DIR}/joined_kernels.cpp)
    set(name_self "#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE \"${joined}\"\n")
    set(text "${name_self}#include <hwy/foreach_target.h>\n")
    foreach(source ${kernels})
      cmake_path(ABSOLUTE_PATH source)
      string(APPEND text "#include \"${source}\"  // NOLINT(bugprone-suspicious-include)\n")
    endforeach()
    file(CONFIGURE OUTPUT ${joined} CONTENT "@text@@name_self@" @ONLY)
    set(kernels ${joined})
    set(${list} ${${list}} ${joined} PARENT_SCOPE)
  endif()
  # The loops over the parts of a pack need -O3 to be unrolled.
  set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
    COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
endfunction()

# A static library whose headers are included by their path from the project's root. The root itself is
# on no include path: each library exposes a link to its own folder alone, so a file can include only
# what its target links.
function(mlqmc_add_layer name)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/layers/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  set(sources ${ARGN})
  mlqmc_prepare_kernels(sources)
  add_library(mlqmc_${name} STATIC ${sources})
  target_include_directories(mlqmc_${name} PUBLIC ${root})
endfunction()

# A plugin, placed where build/bin/mlqmc looks for it.
function(mlqmc_add_plugin name)
  add_library(${name}_plugin MODULE ${ARGN})
  target_link_libraries(${name}_plugin PRIVATE mlqmc_help)
  add_dependencies(product ${name}_plugin)
  install(TARGETS ${name}_plugin DESTINATION lib/mlqmc)
  set_target_properties(${name}_plugin PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/mlqmc)
endfunction()

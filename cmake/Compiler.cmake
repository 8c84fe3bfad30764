set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

# Headers are half of the compiler's work, so a unity build joins as many files as still keeps the cores busy.
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
math(EXPR files_per_unit "8 + 200 / ${cores}")
set(CMAKE_UNITY_BUILD_BATCH_SIZE ${files_per_unit} CACHE STRING "Files in one unit of a unity build")

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
# GCC remarks on each pack that is passed by value, though none crosses a library's boundary.
add_compile_options(-Wno-psabi)
# Only the kernels fuse a multiply and an add, and explicitly, so that every lane rounds alike.
add_compile_options(-ffp-contract=off -fno-math-errno)

# For loops over cells. Unrolling their short inner loops brings most of the gain of -O3, and compiles sooner.
set(MLQMC_SET_UP_OPTIMIZATION "$<$<CONFIG:Release>:-O2;$<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>>")

if(MLQMC_SANITIZERS)
  add_compile_options(-fsanitize=${MLQMC_SANITIZERS} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${MLQMC_SANITIZERS})
endif()

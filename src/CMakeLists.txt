# The kernel. It needs no ROS.
option(KDTSPN_WERROR "Treat compiler warnings in the kernel as errors" OFF)
set(KDTSPN_SANITIZE "" CACHE STRING "Sanitizers for the kernel, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
include_directories(${CMAKE_CURRENT_SOURCE_DIR})
add_compile_options(-Wall -Wextra -fno-math-errno -fno-trapping-math)
if(KDTSPN_WERROR)
  add_compile_options(-Werror)
endif()
if(KDTSPN_SANITIZE)
  add_compile_options(-g -fsanitize=${KDTSPN_SANITIZE} -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${KDTSPN_SANITIZE})
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/simd.cpp$")
pybind11_add_module(_kernel ${sources})
# The bindings are compiled as one file, since they share most of their templates.
set_target_properties(_kernel PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
list(FILTER sources INCLUDE REGEX "/bindings/[^/]*$")
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP bindings)
target_precompile_headers(_kernel PRIVATE
  <algorithm> <array> <cmath> <functional> <memory> <optional> <unordered_map> <vector>)

# Only this one file is built with wider instructions, and batch.cpp picks among them at run time.
function(add_instruction_set name)
  add_library(simd_${name} OBJECT geometry/batch/simd.cpp)
  target_compile_options(simd_${name} PRIVATE ${ARGN})
  target_compile_definitions(simd_${name} PRIVATE
    KDTSPN_ROUTINES=${name}_routines KDTSPN_ROUTINES_NAME="${name}")
  target_sources(_kernel PRIVATE $<TARGET_OBJECTS:simd_${name}>)
endfunction()

add_instruction_set(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_definitions(_kernel PRIVATE KDTSPN_X86)
  add_instruction_set(avx2 -mavx2 -mfma -ffp-contract=fast)
  add_instruction_set(avx512 -mavx2 -mfma -ffp-contract=fast -mavx512f -mavx512dq)
endif()

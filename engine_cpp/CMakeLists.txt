cmake_minimum_required(VERSION 3.25)
project(segseek_engine LANGUAGES CXX)

option(SEGSEEK_PYTHON "Build the Python module as well as the library" ON)
option(SEGSEEK_WERROR "Treat compiler warnings as errors" OFF)
option(SEGSEEK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# Without fused multiply-adds, float results are the same on every CPU.
set(compile_options -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion)
if(SEGSEEK_WERROR)
  list(APPEND compile_options -Werror)
endif()
if(SEGSEEK_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  list(APPEND compile_options ${sanitizers} -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

add_library(segseek_engine STATIC
  src/cell_keys.cpp
  src/cell_tables.cpp
  src/checks.cpp
  src/hamming.cpp
  src/hashing.cpp
  src/kernels/dispatch.cpp
  src/kernels/portable.cpp
  src/levels.cpp
  src/nearest.cpp
  src/recall.cpp
  src/run.cpp
  src/scoring.cpp
  src/segment_tables.cpp
  src/sign_codes.cpp
  src/similarity.cpp
  src/tokens.cpp
)
target_include_directories(segseek_engine PUBLIC include PRIVATE src)
target_compile_options(segseek_engine PRIVATE ${compile_options})

# Only these two files get instruction-set flags, so one binary runs on any x86-64 CPU.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|amd64|AMD64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_sources(segseek_engine PRIVATE src/kernels/avx2.cpp src/kernels/avx512.cpp)
  target_compile_definitions(segseek_engine PRIVATE SEGSEEK_X86_KERNELS)
  set_source_files_properties(src/kernels/avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mpopcnt")
  set_source_files_properties(src/kernels/avx512.cpp PROPERTIES COMPILE_OPTIONS
    "-mavx512f;-mavx512bw;-mavx512vl;-mavx512vnni;-mavx512vpopcntdq;-mpopcnt")
endif()

if(SEGSEEK_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
    OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(nanobind CONFIG REQUIRED)

  nanobind_add_module(_engine NB_SUPPRESS_WARNINGS python/module.cpp python/terms.cpp)
  target_link_libraries(_engine PRIVATE segseek_engine)
  target_compile_options(_engine PRIVATE ${compile_options})
  install(TARGETS _engine LIBRARY DESTINATION segseek)
endif()

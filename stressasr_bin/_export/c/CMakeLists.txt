# cmake -B build -DONNXRUNTIME=<the folder that holds ONNX Runtime's include and lib>
cmake_minimum_required(VERSION 3.18)
project(stressasr C)
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release)
endif()

set(ONNXRUNTIME "" CACHE PATH "The folder of ONNX Runtime")
find_path(ONNXRUNTIME_HEADERS onnxruntime_c_api.h REQUIRED HINTS "${ONNXRUNTIME}/include"
          PATH_SUFFIXES onnxruntime onnxruntime/core/session)
find_library(ONNXRUNTIME_LIBRARY onnxruntime REQUIRED HINTS "${ONNXRUNTIME}/lib" "${ONNXRUNTIME}/lib64")

file(GLOB CORE core/*.c)
add_library(stressasr STATIC ${CORE} onnxruntime.c)
target_include_directories(stressasr PUBLIC .)
target_include_directories(stressasr SYSTEM PRIVATE "${ONNXRUNTIME_HEADERS}")
target_link_libraries(stressasr PUBLIC "${ONNXRUNTIME_LIBRARY}" $<$<NOT:$<BOOL:${WIN32}>>:m>)

file(GLOB PROGRAM program/*.c)
add_executable(listen ${PROGRAM})
target_link_libraries(listen stressasr)
configure_file(model.bin model.bin COPYONLY)

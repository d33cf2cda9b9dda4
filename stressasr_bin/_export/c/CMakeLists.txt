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
set(SUFFIXES onnxruntime onnxruntime/core/session)
# A cross-compiler, such as the Android NDK's, looks only under its own root unless it is told otherwise.
if(ONNXRUNTIME)
  find_path(ONNXRUNTIME_HEADERS onnxruntime_c_api.h PATHS "${ONNXRUNTIME}/include" "${ONNXRUNTIME}/headers"
            PATH_SUFFIXES ${SUFFIXES} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
  find_library(ONNXRUNTIME_LIBRARY onnxruntime NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH
               PATHS "${ONNXRUNTIME}/lib" "${ONNXRUNTIME}/lib64" "${ONNXRUNTIME}/jni/${ANDROID_ABI}")
endif()
find_path(ONNXRUNTIME_HEADERS onnxruntime_c_api.h REQUIRED PATH_SUFFIXES ${SUFFIXES})
find_library(ONNXRUNTIME_LIBRARY onnxruntime REQUIRED)

file(GLOB CORE core/*.c)
add_library(stressasr STATIC ${CORE} onnxruntime.c)
target_compile_definitions(stressasr PRIVATE SSR_CHOOSE_CPU)
target_include_directories(stressasr PUBLIC .)
target_include_directories(stressasr SYSTEM PRIVATE "${ONNXRUNTIME_HEADERS}")
target_link_libraries(stressasr PUBLIC "${ONNXRUNTIME_LIBRARY}" $<$<NOT:$<BOOL:${WIN32}>>:m>)

file(GLOB PROGRAM program/*.c)
add_executable(listen ${PROGRAM})
target_link_libraries(listen stressasr)
configure_file(model.bin model.bin COPYONLY)

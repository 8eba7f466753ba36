cmake_minimum_required(VERSION 3.21)
project(ltn_example LANGUAGES CXX)

# With -DLTN_GIT_URL=..., ltn is fetched and built here; otherwise it must be installed.
if(LTN_GIT_URL)
  set(LTN_GIT_TAG main CACHE STRING "The branch, tag or commit of ltn")
  include(FetchContent)
  FetchContent_Declare(ltn GIT_REPOSITORY ${LTN_GIT_URL} GIT_TAG ${LTN_GIT_TAG})
  FetchContent_MakeAvailable(ltn)
else()
  find_package(ltn 0.1 REQUIRED)
endif()

add_executable(example example.cpp)
target_link_libraries(example PRIVATE ltn::ltn)

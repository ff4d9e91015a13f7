foreach(name index torus list kernels steps estimators evaluator methods minima schedule interface
             jobs landscapes level matrix failures checkpoint c released many)
  add_executable(test_${name} test_${name}.cpp main.cpp)
  glods_use_internals(test_${name})
  target_link_libraries(test_${name} PRIVATE glods_whole)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

add_executable(paper_trace paper_trace.cpp)
glods_use_internals(paper_trace)
target_link_libraries(paper_trace PRIVATE glods::glods)

# Has CMake search a folder of a Python distribution first, if that is installed.
function(glods_prefer_pip_prefix distribution folder)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import sys; from importlib.metadata import distribution as d; sys.stdout.write(d('${distribution}').locate_file('${folder}').as_posix())"
    OUTPUT_VARIABLE prefix
    ERROR_QUIET)
  list(PREPEND CMAKE_PREFIX_PATH ${prefix})
  set(CMAKE_PREFIX_PATH "${CMAKE_PREFIX_PATH}" PARENT_SCOPE)
endfunction()

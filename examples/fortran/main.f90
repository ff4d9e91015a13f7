! Lists the four roots of Himmelblau's two equations.
module model
  use, intrinsic :: iso_c_binding
  implicit none

contains

  integer(c_int) function equations(n, x, m, values, derivatives, data) bind(c)
    integer(c_size_t), value :: n, m
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: values(m)
    type(c_ptr), value :: derivatives, data

    values = [x(1)**2 + x(2) - 11, x(1) + x(2)**2 - 7]
    equations = 0
  end function
end module

program example
  use glods
  use model
  implicit none

  integer(c_size_t), parameter :: n = 2
  real(c_double), parameter :: upper(n) = 5
  real(c_double), allocatable :: roots(:, :)
  type(c_ptr) :: problem, found
  integer(c_size_t) :: length

  call check(glods_problem_create("find_roots" // c_null_char, n, -upper, upper, n, problem))
  call check(glods_set_integer(problem, "maxfev" // c_null_char, 2000_c_int64_t))
  call check(glods_run(problem, c_funloc(equations), c_null_ptr, found))

  ! Each row of xl becomes a column here.
  call check(glods_result_size(found, "xl" // c_null_char, length))
  allocate (roots(n, length / n))
  call check(glods_result_get(found, "xl" // c_null_char, length, roots))
  print "(i0, a)", size(roots, 2), " roots"
  print "(2f9.4)", roots

  call glods_result_destroy(found)
  call glods_problem_destroy(problem)
end program

! The part of glods/glods.h that the example needs. The other functions follow the same pattern.
module glods
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int) function glods_problem_create(job, n, lower, upper, m, problem) bind(c)
      import
      character(kind=c_char), intent(in) :: job(*)
      integer(c_size_t), value :: n, m
      real(c_double), intent(in) :: lower(*), upper(*)
      type(c_ptr), intent(out) :: problem
    end function

    subroutine glods_problem_destroy(problem) bind(c)
      import
      type(c_ptr), value :: problem
    end subroutine

    integer(c_int) function glods_set_integer(problem, name, number) bind(c)
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: number
    end function

    integer(c_int) function glods_run(problem, objective, data, found) bind(c)
      import
      type(c_ptr), value :: problem, data
      type(c_funptr), value :: objective
      type(c_ptr), intent(out) :: found
    end function

    integer(c_int) function glods_result_size(found, name, length) bind(c)
      import
      type(c_ptr), value :: found
      character(kind=c_char), intent(in) :: name(*)
      integer(c_size_t), intent(out) :: length
    end function

    integer(c_int) function glods_result_get(found, name, length, numbers) bind(c)
      import
      type(c_ptr), value :: found
      character(kind=c_char), intent(in) :: name(*)
      integer(c_size_t), value :: length
      real(c_double), intent(out) :: numbers(*)
    end function

    subroutine glods_result_destroy(found) bind(c)
      import
      type(c_ptr), value :: found
    end subroutine

    type(c_ptr) function glods_message() bind(c)
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! Ends the program, with the cause, unless a call has succeeded.
  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)

    if (status == 0) return
    call c_f_pointer(glods_message(), message, [strlen(glods_message())])
    print *, "glods: ", message
    error stop 1
  end subroutine
end module

! A program of release 81fbec7. Never change it.
module watching
    use, intrinsic :: iso_c_binding
    implicit none
contains
    integer(c_int) function cancel(context, phase) bind(c)
        type(c_ptr), value :: context, phase
        cancel = merge(1_c_int, 0_c_int, c_associated(phase) .and. .not. c_associated(context))
    end function
end module

program released
    use spdsolve
    use watching
    implicit none
    integer, parameter :: rows(6) = [1, 2, 2, 2, 3, 3], columns(6) = [1, 1, 2, 2, 2, 3]
    real(c_double), parameter :: values(6) = [4, -1, 2, 2, -1, 4], b(3) = [2, 4, 10]
    real(c_double) :: x(3)
    integer :: status
    type(spd_solver) :: solver

    solver = spd_create()
    if (spd_set_option(solver, 'precond', 'cholesky') /= SPD_OK) error stop spd_message(solver)
    if (spd_set_contributions(solver, 3, rows, columns, values, triangle=SPD_LOWER) /= SPD_OK) &
        error stop spd_message(solver)
    if (spd_set_setup_monitor(solver, cancel) /= SPD_OK) error stop spd_message(solver)
    if (spd_update_values(solver, 2*values, SPD_REFRESH) /= SPD_ERROR_CANCELLED) error stop 'not cancelled'
    if (spd_solve(solver, b, x, status) /= SPD_OK) error stop spd_message(solver)
    if (status /= SPD_CONVERGED .or. .not. norm2(x - [1, 2, 3]) < 1d-9) error stop 'x is wrong'
    call spd_destroy(solver)
end program

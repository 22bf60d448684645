! A program of release 0.1.0. Never change it.
program released
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use spdsolve
    implicit none
    integer, parameter :: offsets(4) = [1, 2, 4, 6], columns(5) = [1, 1, 2, 2, 3]
    real(dp), parameter :: values(5) = [4, -1, 4, -1, 4], wanted(3) = [1, 2, 3]
    real(dp) :: b(3, 2), x(3, 2)
    integer :: status, statuses(2)
    type(spd_solver) :: solver
    type(spd_column) :: last

    b(:, 1) = [2, 4, 10]
    b(:, 2) = -b(:, 1)
    solver = spd_create()
    call check(spd_set_option(solver, 'precond', 'jacobi'))
    call check(spd_set_option(solver, 'rtol', 1e-12_dp))
    call check(spd_set_option(solver, 'max-iter', 50))
    call check(spd_set_csr(solver, offsets, columns, values, triangle=SPD_LOWER))
    call check(spd_solve(solver, b(:, 1), x(:, 1), status))
    last = spd_last_column(solver)
    if (status /= SPD_CONVERGED .or. last%iterations < 1) error stop spd_last_reason(solver)
    if (.not. norm2(x(:, 1) - wanted) < 1e-9_dp) error stop 'the first x is wrong'

    call check(spd_update_values(solver, 2*values, SPD_REFRESH))
    call check(spd_solve(solver, b, x, statuses))
    if (any(statuses /= SPD_CONVERGED)) error stop spd_last_reason(solver)
    if (.not. norm2(x(:, 2) + wanted/2) < 1e-9_dp) error stop 'the second x is wrong'
    if (spd_set_option(solver, 'precond', 'no such') /= SPD_ERROR_USAGE) error stop 'no refusal'
    call spd_destroy(solver)

contains

    subroutine check(error)
        integer, intent(in) :: error
        if (error /= SPD_OK) error stop spd_message(solver)
    end subroutine
end program

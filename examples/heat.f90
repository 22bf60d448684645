! The heat equation on the unit square by implicit Euler: (I + dt L) u' = u. The time step grows, so
! the matrix has new values on the same pattern at every step.
program heat
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use spdsolve
    implicit none
    integer, parameter :: m = 100, n = m*m, steps = 40
    real(dp), parameter :: h = 1.0_dp/(m + 1), pi = acos(-1.0_dp)
    integer, allocatable :: offsets(:), columns(:)
    real(dp), allocatable :: values(:), u(:), b(:), wave(:)
    real(dp) :: dt, amplitude
    type(spd_solver) :: solver
    type(spd_column) :: last
    integer :: step, status, i, j

    allocate (offsets(n + 1), columns(3*n), values(3*n), u(n), b(n), wave(n))
    do j = 1, m
        wave((j - 1)*m + 1:j*m) = sin(pi*h*[(i, i=1, m)])*sin(pi*h*j) ! an eigenvector of L
    end do
    u(:) = wave
    amplitude = 1
    dt = 1e-4_dp

    call assemble()
    solver = spd_create()
    call check(spd_set_option(solver, 'precond', 'ic'))
    call check(spd_set_option(solver, 'warm-start', 'yes'))
    call check(spd_set_csr(solver, offsets, columns, values, triangle=SPD_LOWER))
    do step = 1, steps
        dt = 1.1_dp*dt
        call assemble()
        call check(spd_update_values(solver, values, merge(SPD_REFRESH, SPD_KEEP, mod(step, 5) == 0)))
        b(:) = u
        call check(spd_solve(solver, b, u, status))
        if (status /= SPD_CONVERGED) error stop spd_last_reason(solver)
        amplitude = amplitude/(1 + dt*8*(sin(pi*h/2)/h)**2)
        last = spd_last_column(solver)
        if (mod(step, 10) == 0) print '(a, i0, a, i0, a)', 'step ', step, ': ', last%iterations, ' iterations'
    end do
    call spd_destroy(solver)

    print '(a, es8.1)', 'error', norm2(u - amplitude*wave)/m
    if (.not. norm2(u - amplitude*wave)/m < 1e-6_dp) error stop 'the answer is wrong'

contains

    subroutine assemble()
        integer :: row, k
        k = 1
        do row = 1, n
            offsets(row) = k
            if (row > m) call add(k, row - m, -dt/h**2)
            if (mod(row - 1, m) > 0) call add(k, row - 1, -dt/h**2)
            call add(k, row, 1 + 4*dt/h**2)
        end do
        offsets(n + 1) = k
    end subroutine

    subroutine add(k, column, value)
        integer, intent(inout) :: k
        integer, intent(in) :: column
        real(dp), intent(in) :: value
        columns(k) = column
        values(k) = value
        k = k + 1
    end subroutine

    subroutine check(error)
        integer, intent(in) :: error
        if (error /= SPD_OK) error stop spd_message(solver)
    end subroutine
end program

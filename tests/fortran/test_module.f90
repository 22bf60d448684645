! The Fortran module, on the matrix with 2 + shift on the diagonal and -1 beside it.
module chain
    use, intrinsic :: iso_c_binding
    implicit none
    integer, parameter :: n = 50
contains
    function times(shift, x) result(y)
        real(c_double), intent(in) :: shift, x(n)
        real(c_double) :: y(n)
        y = (2 + shift)*x - eoshift(x, 1) - eoshift(x, -1)
    end function

    integer(c_int) function multiply(context, x, y, stream) bind(c)
        type(c_ptr), value :: context, stream
        real(c_double), intent(in) :: x(*)
        real(c_double), intent(out) :: y(*)
        real(c_double), pointer :: shift
        call c_f_pointer(context, shift)
        y(:n) = times(shift, x(:n))
        multiply = merge(1_c_int, 0_c_int, c_associated(stream))
    end function

    integer(c_int) function cancel(context, column, iteration, residual) bind(c)
        type(c_ptr), value :: context
        integer(c_int64_t), value :: column, iteration
        real(c_double), value :: residual
        cancel = merge(1_c_int, 0_c_int, column == 0 .and. iteration == 0 .and. residual > 0.99 .and. &
                       .not. c_associated(context))
    end function

    integer(c_int) function cancel_setup(context, phase) bind(c)
        type(c_ptr), value :: context, phase
        cancel_setup = merge(1_c_int, 0_c_int, c_associated(phase) .and. .not. c_associated(context))
    end function
end module

program test_module
    use chain
    use spdsolve
    implicit none
    type(spd_solver) :: solver
    real(c_double) :: b(n, 2), x(2*n, 2)
    integer :: status, statuses(2), i

    b = reshape([(sin(real(i, c_double)), i=1, 2*n)], [n, 2])
    solver = spd_create()
    call refuses(spd_solve(solver, b(:, 1), x(:n, 1), status), 'set a matrix')
    call refuses(spd_set_option(solver, 'rtol', 2), 'rtol must be')
    call works(spd_set_option(solver, 'rtol', 1d-10))
    call triplets_in_sections()
    call csr_of_other_kinds()
    call warnings_and_advice()
    call callbacks()
    call spd_destroy(solver)

contains

    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(len=*), intent(in) :: what
        if (holds) return
        print *, 'failed: ', what, ': ', spd_message(solver)
        error stop
    end subroutine

    subroutine works(error)
        integer(kind(SPD_OK)), intent(in) :: error
        call expect(error == SPD_OK, 'a call')
    end subroutine

    subroutine refuses(error, words)
        integer(kind(SPD_OK)), intent(in) :: error
        character(len=*), intent(in) :: words
        call expect(error /= SPD_OK .and. index(spd_message(solver), words) > 0, words)
    end subroutine

    subroutine solves(shift)
        real(c_double), intent(in) :: shift
        type(spd_column) :: column
        x = 7
        call works(spd_solve(solver, b, x(::2, :), statuses))
        do i = 1, 2
            column = spd_last_column(solver, i)
            call expect(norm2(b(:, i) - times(shift, x(::2, i))) <= 1.01d-10*norm2(b(:, i)), 'residual')
            call expect(statuses(i) == SPD_CONVERGED .and. column%iterations > 0, 'status')
        end do
        call expect(maxval(abs(x(2::2, :) - 7)) <= 0, 'the gaps of x')
    end subroutine

    subroutine triplets_in_sections()
        integer :: at(2, 2*n - 1)
        real(c_double) :: values(2, 2*n - 1)
        at = reshape([([i, i], i=1, n), ([i, i - 1], i=2, n)], shape(at))
        values(1, :) = merge(3, -1, at(1, :) == at(2, :))
        values(2, :) = merge(4, -1, at(1, :) == at(2, :))
        call refuses(spd_set_triplets(solver, n, at(1, :), at(2, :), values(1, :), SPD_UPPER), &
                     'entry 51 (row 2, column 1')
        call works(spd_set_triplets(solver, n, at(1, :), at(2, :), values(1, :), SPD_LOWER))
        call solves(1d0)
        call refuses(spd_update_values(solver, values(2, :n)), 'as many')
        call works(spd_update_values(solver, values(2, :), SPD_KEEP))
        call solves(2d0)
        call refuses(spd_solve(solver, b(:, 1), x(:, 1), status), 'as many rows')
    end subroutine

    subroutine csr_of_other_kinds()
        integer(c_int64_t) :: offsets(n + 1)
        integer :: columns(2*n - 1)
        real(c_float) :: values(2*n - 1)
        offsets = [0, (2*i - 1, i=1, n)]
        columns = [0, ([i - 1, i], i=1, n - 1)]
        values = [2.5, ([-1.0, 2.5], i=1, n - 1)]
        call refuses(spd_set_csr(solver, offsets, values, values), 'integers and reals')
        call refuses(spd_set_csr(solver, offsets, columns(:n), values, base=0), 'fewer columns')
        call works(spd_set_option(solver, 'precond', 'ic  '))
        call works(spd_set_near_nullspace(solver, b))
        call works(spd_set_csr(solver, offsets, columns, values, triangle=SPD_LOWER, base=0))
        call solves(0.5d0)
        call works(spd_apply_precond(solver, b(:, 1), x(:n, 1))) ! exact for this pattern
        call expect(norm2(b(:, 1) - times(0.5d0, x(:n, 1))) <= 1d-12, 'the preconditioner')
        call refuses(spd_update_values(solver, real(values, c_double)), 'same kind')
    end subroutine

    ! Minus the Laplacian of two unknowns, with a load that does not sum to 0.
    subroutine warnings_and_advice()
        type(spd_solver) :: free
        free = spd_create()
        call works(spd_set_csr(free, [1, 3, 5], [1, 2, 1, 2], [-1d0, 1d0, 1d0, -1d0]))
        call expect(spd_last_warnings(free) == '', 'no warnings before a solve')
        call works(spd_solve(free, [1d0, 0d0], x(:2, 1), status))
        call expect(index(spd_last_reason(free), "spd_set_option(solver, 'nullspace', 'constant')") > 0, &
                    'advice in Fortran')
        call works(spd_set_option(free, 'nullspace', 'constant'))
        call works(spd_solve(free, [1d0, 0d0], x(:2, 1), status))
        call expect(index(spd_last_warnings(free), 'flipped'//new_line('a')//'70.7% of b lay') > 0, &
                    'both warnings')
        call expect(status == SPD_CONVERGED .and. index(spd_last_reason(free), 'but 70.7%') > 0, &
                    'the doubt in the reason')
        call spd_destroy(free)
    end subroutine

    subroutine callbacks()
        real(c_double), target :: shift = 0.25d0
        call works(spd_set_option(solver, 'precond', 'jacobi'))
        call works(spd_set_operator(solver, n, multiply, c_loc(shift), [(2 + shift, i=1, n)]))
        call solves(shift)
        call works(spd_set_precond(solver, n, multiply, c_loc(shift)))
        call solves(shift)
        call works(spd_set_precond(solver))
        call works(spd_set_monitor(solver, cancel))
        call works(spd_solve(solver, b(:, 1), x(:n, 1), status))
        call expect(status == SPD_CANCELLED .and. index(spd_last_reason(solver), 'cancelled') > 0, &
                    'the monitor')
        call works(spd_set_setup_monitor(solver, cancel_setup))
        call expect(spd_set_csr(solver, [1, 2], [1], [1d0]) == SPD_ERROR_CANCELLED, 'the set-up monitor')
    end subroutine
end program

! The Fortran module over ranks, of which the first has no rows.
program test_module
    use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
    use mpi_f08
    use spdsolve_mpi
    implicit none
    integer, parameter :: each = 20
    type(spd_solver) :: solver
    integer(c_int64_t), allocatable :: offsets(:), columns(:)
    real(c_double), allocatable :: values(:), b(:), x(:)
    integer :: rank, ranks, rows, first, n, i, j, k, status

    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
    rows = merge(0, each, rank == 0)
    first = each*(rank - 1)
    n = each*(ranks - 1)
    offsets = [1]
    allocate (columns(0), values(0), x(rows))
    b = [(1.0_c_double, i=1, rows)]
    do i = first + 1, first + rows
        do j = max(i - 1, 1), min(i + 1, n)
            columns = [columns, int(j, c_int64_t)]
            values = [values, merge(2.0_c_double, -1.0_c_double, i == j)]
        end do
        offsets = [offsets, size(columns, kind=c_int64_t) + 1]
    end do

    solver = spd_mpi_create(MPI_COMM_WORLD%MPI_VAL)
    call expect(spd_set_csr(solver, offsets, columns, values) == SPD_OK, 'the matrix')
    call expect(spd_solve(solver, b, x, status) == SPD_OK, 'the solve')
    call expect(status == SPD_CONVERGED .and. is_parabola(2), 'the answer')
    call expect(spd_update_values(solver, 2*values) == SPD_OK, 'the update')
    call expect(spd_solve(solver, b, x, status) == SPD_OK, 'the second solve')
    call expect(is_parabola(4), 'the second answer')

    ! What the module itself refuses on one rank must reach the others too.
    i = merge(1, 0, rank == 1)
    call expect(spd_solve(solver, b, x(1 + i:), status) == SPD_ERROR_USAGE, 'a short x')
    call expect(spd_update_values(solver, values(1 + i:)) == SPD_ERROR_USAGE, 'too few values')
    call expect(spd_set_csr(solver, offsets, columns(1 + i:), values) == SPD_ERROR_USAGE, &
                'too few columns')

    ! The rank without rows holds every triplet, and the others none.
    k = merge(n, 0, rank == 0)
    values = [(6.0_c_double, i=1, k), (-3.0_c_double, i=2, k)]
    call expect(spd_set_contributions(solver, rows, [(i, i=1, k), (i, i=2, k)], &
                                      [(i, i=1, k), (i - 1, i=2, k)], values, SPD_LOWER) == SPD_OK, &
                'the contributions')
    call expect(spd_update_values(solver, 2*values) == SPD_OK, 'their update')
    call expect(spd_solve(solver, b, x, status) == SPD_OK, 'their solve')
    call expect(is_parabola(12), 'their answer')
    call spd_destroy(solver)
    call MPI_Finalize()

contains

    logical function is_parabola(divisor)
        integer, intent(in) :: divisor
        integer :: k
        is_parabola = all([(abs(divisor*x(k - first) - k*(n + 1 - k)) < 1e-5, k=first + 1, first + rows)])
    end function

    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(len=*), intent(in) :: what
        if (holds) return
        print *, 'failed on rank', rank, ': ', what, ': ', spd_message(solver)
        call MPI_Abort(MPI_COMM_WORLD, 1)
    end subroutine

end program

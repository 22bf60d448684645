! The parts of spdsolve.h that the module calls.

type, bind(c) :: c_matrix
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: rows = 0, entries = 0
    type(c_ptr) :: row_data = c_null_ptr, columns = c_null_ptr, values = c_null_ptr
    integer(c_int) :: layout = 0, row_type = 0, column_type = 0, value_type = 0, triangle = 0
    integer(c_int) :: base = 1, memory = 0
end type

type, bind(c) :: c_vectors
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: count = 0
    type(c_ptr) :: b = c_null_ptr, x = c_null_ptr
    integer(c_int64_t) :: b_stride = 0, x_stride = 0
    integer(c_int) :: b_type = 0, x_type = 0, memory = 0
end type

type, bind(c) :: c_operator
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: rows = 0
    type(c_funptr) :: apply = c_null_funptr
    type(c_ptr) :: context = c_null_ptr, diagonal = c_null_ptr
    integer(c_int) :: memory = 0
end type

! The fields of an spd_report, up to its warnings.
type, bind(c) :: c_report_head
    integer(c_int) :: status
    type(c_ptr) :: reason, stop_rule
    integer(c_int64_t) :: iterations, matvecs
    real(c_double) :: relative_residual, scaled_residual
    integer(c_int64_t) :: rows, nonzeros
    type(c_ptr) :: method, precond, backend, backend_reason, device, spmv
    integer(c_int) :: threads, simulated
    integer(c_int64_t) :: matrix_bytes
    real(c_double) :: setup_seconds, solve_seconds
    integer(c_int) :: warning_count
    type(c_ptr) :: warnings
end type

interface
    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
        import
        type(c_ptr), value :: text
    end function

    type(c_ptr) function c_create() bind(c, name='spd_create')
        import
    end function

    integer(c_int) function c_set_interface(solver, caller) bind(c, name='spd_set_interface')
        import
        type(c_ptr), value :: solver
        integer(c_int), value :: caller
    end function

    subroutine c_destroy(solver) bind(c, name='spd_destroy')
        import
        type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function c_set_option(solver, name, value) bind(c, name='spd_set_option')
        import
        type(c_ptr), value :: solver
        character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    integer(c_int) function c_set_number(solver, name, value) bind(c, name='spd_set_number')
        import
        type(c_ptr), value :: solver
        character(kind=c_char), intent(in) :: name(*)
        real(c_double), value :: value
    end function

    integer(c_int) function c_set_matrix(solver, matrix) bind(c, name='spd_set_matrix')
        import
        type(c_ptr), value :: solver
        type(c_matrix), intent(in) :: matrix
    end function

    integer(c_int) function c_update_values(solver, values, precond) &
        bind(c, name='spd_update_values')
        import
        type(c_ptr), value :: solver, values
        integer(c_int), value :: precond
    end function

    integer(c_int) function c_set_nullspace(solver, rows, count, vectors) &
        bind(c, name='spd_set_nullspace')
        import
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: rows
        integer(c_int), value :: count
        real(c_double), intent(in) :: vectors(*)
    end function

    integer(c_int) function c_set_near_nullspace(solver, rows, count, vectors) &
        bind(c, name='spd_set_near_nullspace')
        import
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: rows
        integer(c_int), value :: count
        real(c_double), intent(in) :: vectors(*)
    end function

    integer(c_int) function c_set_coordinates(solver, rows, count, vectors) &
        bind(c, name='spd_set_coordinates')
        import
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: rows
        integer(c_int), value :: count
        real(c_double), intent(in) :: vectors(*)
    end function

    integer(c_int) function c_set_operator(solver, op) bind(c, name='spd_set_operator')
        import
        type(c_ptr), value :: solver
        type(c_operator), optional, intent(in) :: op
    end function

    integer(c_int) function c_set_precond(solver, op) bind(c, name='spd_set_precond')
        import
        type(c_ptr), value :: solver
        type(c_operator), optional, intent(in) :: op
    end function

    type(c_ptr) function c_message(solver) bind(c, name='spd_message')
        import
        type(c_ptr), value :: solver
    end function

    type(c_ptr) function c_last_report(solver) bind(c, name='spd_last_report')
        import
        type(c_ptr), value :: solver
    end function

    integer(c_int) function c_set_monitor(solver, monitor, context) bind(c, name='spd_set_monitor')
        import
        type(c_ptr), value :: solver, context
        type(c_funptr), value :: monitor
    end function

    integer(c_int) function c_set_setup_monitor(solver, monitor, context) &
        bind(c, name='spd_set_setup_monitor')
        import
        type(c_ptr), value :: solver, context
        type(c_funptr), value :: monitor
    end function

    integer(c_int) function c_set_stream(solver, stream) bind(c, name='spd_set_stream')
        import
        type(c_ptr), value :: solver, stream
    end function

    integer(c_int) function c_solve_many(solver, count, b, x, statuses) &
        bind(c, name='spd_solve_many')
        import
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: count
        real(c_double), intent(in) :: b(*)
        real(c_double), intent(inout) :: x(*)
        integer(c_int), intent(out) :: statuses(*)
    end function

    integer(c_int) function c_solve_vectors(solver, vectors, statuses) &
        bind(c, name='spd_solve_vectors')
        import
        type(c_ptr), value :: solver
        type(c_vectors), intent(in) :: vectors
        integer(c_int), intent(out) :: statuses(*)
    end function

    integer(c_int) function c_apply_precond(solver, vectors) bind(c, name='spd_apply_precond')
        import
        type(c_ptr), value :: solver
        type(c_vectors), intent(in) :: vectors
    end function

    type(c_ptr) function c_last_column(solver, column) bind(c, name='spd_last_column')
        import
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: column
    end function
end interface

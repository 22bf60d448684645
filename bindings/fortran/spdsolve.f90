! spdsolve for Fortran. The procedures are those of spdsolve.h, less the sizes and types, which come
! from the arrays. Indices count from 1 unless `base` says otherwise. Each function returns an error
! code, and spd_message gives the cause. An integer argument may have 4 or 8 bytes, so the module and
! its user may each be built with or without -fdefault-integer-8.
module spdsolve
    use, intrinsic :: iso_c_binding
    implicit none
    private

    public :: spd_create, spd_destroy, spd_message, spd_set_option, spd_set_csr, spd_set_triplets
    public :: spd_set_contributions
    public :: spd_update_values, spd_set_nullspace, spd_set_near_nullspace, spd_set_coordinates
    public :: spd_set_operator, spd_set_precond, spd_set_monitor, spd_set_setup_monitor, spd_set_stream
    public :: spd_solve, spd_solve_device, spd_apply_precond
    public :: spd_last_column, spd_last_reason, spd_last_warnings
    public :: spd_apply, spd_monitor, spd_setup_monitor

    integer, parameter, public :: SPD_OK = 0, SPD_ERROR_USAGE = 1, SPD_ERROR_INPUT = 2, &
        SPD_ERROR_NOT_SYMMETRIC = 3, SPD_ERROR_NOT_DEFINITE = 4, SPD_ERROR_MEMORY = 5, &
        SPD_ERROR_DEVICE = 6, SPD_ERROR_WRITE = 7, SPD_ERROR_CALLBACK = 8, SPD_ERROR_CANCELLED = 9
    integer, parameter, public :: SPD_CONVERGED = 1, SPD_ITERATION_LIMIT = 2, SPD_STAGNATED = 3, &
        SPD_DIVERGED = 4, SPD_INDEFINITE = 5, SPD_CANCELLED = 6
    integer, parameter, public :: SPD_FULL = 0, SPD_LOWER = 1, SPD_UPPER = 2
    integer, parameter, public :: SPD_REFRESH = 0, SPD_KEEP = 1, SPD_REBUILD = 2
    integer, parameter, public :: SPD_HOST = 0, SPD_DEVICE = 1
    integer(c_int), parameter :: CSR = 0, TRIPLETS = 1, CONTRIBUTIONS = 3, INTERFACE_FORTRAN = 2

    type, public :: spd_solver
        type(c_ptr) :: handle = c_null_ptr ! the spd_solver pointer, for calls from C
        integer(c_int64_t), private :: rows = -1, entries = 0 ! -1 until a matrix is set
        integer(c_int), private :: value_type = 0
        character(len=120), private :: refusal = '' ! of the last call, if the module itself refused it
    end type

    type, bind(c), public :: spd_column
        integer(c_int) :: status = 0
        integer(c_int64_t) :: iterations = 0
        real(c_double) :: relative_residual = 0, error_estimate = 0, nullspace_removed = 0
    end type

    abstract interface
        integer(c_int) function spd_apply(context, x, y, stream) bind(c)
            import
            type(c_ptr), value :: context, stream
            real(c_double), intent(in) :: x(*)
            real(c_double), intent(out) :: y(*)
        end function

        ! `column` counts from 0.
        integer(c_int) function spd_monitor(context, column, iteration, relative_residual) bind(c)
            import
            type(c_ptr), value :: context
            integer(c_int64_t), value :: column, iteration
            real(c_double), value :: relative_residual
        end function

        ! `phase` is a C string.
        integer(c_int) function spd_setup_monitor(context, phase) bind(c)
            import
            type(c_ptr), value :: context, phase
        end function
    end interface

    interface spd_set_option
        module procedure set_text, set_real, set_single, set_integer, set_long
    end interface

    interface spd_solve
        module procedure solve_one, solve_many, solve_one_long, solve_many_long
    end interface

    interface spd_solve_device
        module procedure solve_device, solve_device_long
    end interface

    include 'c_api.inc'

    ! One of the caller's arrays. `kind` is 0 or 1 as in spd_index_type or spd_value_type.
    type :: array
        type(c_ptr) :: address = c_null_ptr
        integer(c_int) :: kind = -1
        integer(c_int8_t), allocatable :: copy(:) ! of a section with gaps
    end type

contains

    function spd_create() result(solver)
        type(spd_solver) :: solver
        integer(c_int) :: ignored
        solver%handle = c_create()
        ignored = c_set_interface(solver%handle, INTERFACE_FORTRAN) ! a null handle fails later too
    end function

    subroutine spd_destroy(solver)
        type(spd_solver), intent(inout) :: solver
        call c_destroy(solver%handle)
        solver = spd_solver()
    end subroutine

    function text_at(address) result(text)
        type(c_ptr), intent(in) :: address
        character(len=:), allocatable :: text
        character(kind=c_char), pointer :: characters(:)
        call c_f_pointer(address, characters, [c_strlen(address)])
        allocate (character(len=size(characters)) :: text)
        text = transfer(characters, text)
    end function

    function spd_message(solver) result(text)
        type(spd_solver), intent(in) :: solver
        character(len=:), allocatable :: text
        text = trim(solver%refusal)
        if (text == '') text = text_at(c_message(solver%handle))
    end function

    ! Begins a call. After a refusal the C function is still called, with something that it must
    ! refuse too, so that any other ranks get an error and do not wait.
    integer function require(solver, holds, refusal) result(error)
        type(spd_solver), intent(inout) :: solver
        logical, intent(in) :: holds
        character(len=*), intent(in) :: refusal
        solver%refusal = ''
        if (.not. holds) solver%refusal = refusal
        error = merge(SPD_OK, SPD_ERROR_USAGE, holds)
    end function

    type(c_ptr) function handle_of(solver)
        type(spd_solver), intent(inout) :: solver
        solver%refusal = ''
        handle_of = solver%handle
    end function

    integer function set_text(solver, name, value)
        type(spd_solver), intent(inout) :: solver
        character(len=*), intent(in) :: name, value
        set_text = c_set_option(handle_of(solver), trim(name)//c_null_char, trim(value)//c_null_char)
    end function

    integer function set_real(solver, name, value)
        type(spd_solver), intent(inout) :: solver
        character(len=*), intent(in) :: name
        real(c_double), intent(in) :: value
        set_real = c_set_number(handle_of(solver), trim(name)//c_null_char, value)
    end function

    integer function set_single(solver, name, value)
        type(spd_solver), intent(inout) :: solver
        character(len=*), intent(in) :: name
        real(c_float), intent(in) :: value
        set_single = set_real(solver, name, real(value, c_double))
    end function

    integer function set_integer(solver, name, value)
        type(spd_solver), intent(inout) :: solver
        character(len=*), intent(in) :: name
        integer(c_int32_t), intent(in) :: value
        set_integer = set_real(solver, name, real(value, c_double))
    end function

    integer function set_long(solver, name, value)
        type(spd_solver), intent(inout) :: solver
        character(len=*), intent(in) :: name
        integer(c_int64_t), intent(in) :: value
        set_long = set_real(solver, name, real(value, c_double))
    end function

    ! -1, which the library refuses, for anything but an integer.
    integer(c_int64_t) function whole(given)
        class(*), intent(in) :: given
        whole = -1
        select type (given)
        type is (integer(c_int32_t))
            whole = given
        type is (integer(c_int64_t))
            whole = given
        end select
    end function

    ! One of a few constants.
    integer(c_int) function unless_given(given, otherwise)
        class(*), optional, intent(in) :: given
        integer, intent(in) :: otherwise
        unless_given = int(otherwise, c_int)
        if (present(given)) unless_given = int(max(-1_c_int64_t, min(whole(given), 99_c_int64_t)), c_int)
    end function

    ! Leaves `kind` at -1 for an empty array or one of another type.
    subroutine describe(given, of_indices, a)
        class(*), target, intent(in) :: given(:)
        logical, intent(in) :: of_indices
        type(array), target, intent(out) :: a
        integer(c_int8_t), parameter :: bytes(1) = 0
        if (size(given) == 0) return
        select type (given)
        type is (integer(c_int32_t))
            if (of_indices) a = array(c_loc(given(1)), 0)
            if (.not. is_contiguous(given)) a%copy = transfer([given], bytes)
        type is (integer(c_int64_t))
            if (of_indices) a = array(c_loc(given(1)), 1)
            if (.not. is_contiguous(given)) a%copy = transfer([given], bytes)
        type is (real(c_double))
            if (.not. of_indices) a = array(c_loc(given(1)), 0)
            if (.not. is_contiguous(given)) a%copy = transfer([given], bytes)
        type is (real(c_float))
            if (.not. of_indices) a = array(c_loc(given(1)), 1)
            if (.not. is_contiguous(given)) a%copy = transfer([given], bytes)
        end select
        if (allocated(a%copy)) a%address = c_loc(a%copy)
    end subroutine

    integer function set_matrix(solver, m, row_data, columns, values, triangle, base) result(error)
        type(spd_solver), intent(inout) :: solver
        type(c_matrix), value :: m
        class(*), target, intent(in) :: row_data(:), columns(:), values(:)
        class(*), optional, intent(in) :: triangle, base
        type(array), target :: a(3)
        call describe(row_data, .true., a(1))
        call describe(columns, .true., a(2))
        call describe(values, .false., a(3))
        m%triangle = unless_given(triangle, SPD_FULL)
        m%base = unless_given(base, 1)
        if (m%layout == CSR) m%entries = last_of(row_data) - m%base
        if (m%entries == 0 .and. (m%rows == 0 .or. m%layout == CONTRIBUTIONS)) a%kind = max(a%kind, 0)
        error = require(solver, all(a%kind >= 0), &
                        'the matrix needs integers and reals of 4 or 8 bytes, and at least one entry')
        if (error == SPD_OK) error = require(solver, &
            min(size(columns, kind=c_int64_t), size(values, kind=c_int64_t)) >= m%entries, &
            'there are fewer columns or values than the matrix has entries')
        m = c_matrix(merge(c_sizeof(m), 0_c_size_t, error == SPD_OK), &
                      m%rows, m%entries, a(1)%address, a(2)%address, a(3)%address, &
                     m%layout, a(1)%kind, a(2)%kind, a(3)%kind, m%triangle, m%base)
        error = c_set_matrix(solver%handle, m)
        if (error == SPD_OK) solver = spd_solver(solver%handle, m%rows, m%entries, m%value_type)
    end function

    integer(c_int64_t) function last_of(offsets)
        class(*), intent(in) :: offsets(:)
        last_of = 0
        if (size(offsets) == 0) return
        last_of = whole(offsets(size(offsets)))
    end function

    integer function spd_set_csr(solver, offsets, columns, values, triangle, base)
        type(spd_solver), intent(inout) :: solver
        class(*), target, intent(in) :: offsets(:), columns(:), values(:)
        class(*), optional, intent(in) :: triangle, base
        spd_set_csr = set_matrix(solver, c_matrix(rows=size(offsets, kind=c_int64_t) - 1), offsets, columns, &
                                 values, triangle, base)
    end function

    integer function spd_set_triplets(solver, n, rows, columns, values, triangle, base)
        type(spd_solver), intent(inout) :: solver
        class(*), intent(in) :: n
        class(*), target, intent(in) :: rows(:), columns(:), values(:)
        class(*), optional, intent(in) :: triangle, base
        type(c_matrix) :: m
        m = c_matrix(rows=whole(n), entries=size(rows, kind=c_int64_t), layout=TRIPLETS)
        spd_set_triplets = set_matrix(solver, m, rows, columns, values, triangle, base)
    end function

    ! Triplets that may lie in the rows of other ranks. n counts this rank's own rows.
    integer function spd_set_contributions(solver, n, rows, columns, values, triangle, base)
        type(spd_solver), intent(inout) :: solver
        class(*), intent(in) :: n
        class(*), target, intent(in) :: rows(:), columns(:), values(:)
        class(*), optional, intent(in) :: triangle, base
        type(c_matrix) :: m
        m = c_matrix(rows=whole(n), entries=size(rows, kind=c_int64_t), layout=CONTRIBUTIONS)
        spd_set_contributions = set_matrix(solver, m, rows, columns, values, triangle, base)
    end function

    integer function spd_update_values(solver, values, precond) result(error)
        type(spd_solver), intent(inout) :: solver
        class(*), target, intent(in) :: values(:)
        class(*), optional, intent(in) :: precond ! SPD_REFRESH by default
        type(array), target :: a
        call describe(values, .false., a)
        error = require(solver, solver%entries == 0 .or. (a%kind == solver%value_type .and. &
                        size(values, kind=c_int64_t) >= solver%entries), &
                        'the values must be as many as those of the matrix, and of the same kind')
        error = c_update_values(solver%handle, a%address, &
                                merge(unless_given(precond, SPD_REFRESH), -1_c_int, error == SPD_OK))
    end function

    integer function set_columns(solver, set, vectors)
        type(spd_solver), intent(inout) :: solver
        procedure(c_set_nullspace) :: set
        real(c_double), intent(in) :: vectors(:, :)
        set_columns = set(handle_of(solver), size(vectors, 1, c_int64_t), size(vectors, 2, c_int), vectors)
    end function

    integer function spd_set_nullspace(solver, vectors)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: vectors(:, :)
        spd_set_nullspace = set_columns(solver, c_set_nullspace, vectors)
    end function

    integer function spd_set_near_nullspace(solver, vectors)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: vectors(:, :)
        spd_set_near_nullspace = set_columns(solver, c_set_near_nullspace, vectors)
    end function

    integer function spd_set_coordinates(solver, coordinates)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: coordinates(:, :) ! (node, axis)
        spd_set_coordinates = set_columns(solver, c_set_coordinates, coordinates)
    end function

    type(c_operator) function operator_of(n, apply, context, memory) result(op)
        integer(c_int64_t), intent(in) :: n
        procedure(spd_apply) :: apply
        type(c_ptr), optional, intent(in) :: context
        class(*), optional, intent(in) :: memory
        op = c_operator(c_sizeof(op), n, c_funloc(apply), or_null(context), &
                        memory=unless_given(memory, SPD_HOST))
    end function

    integer function spd_set_operator(solver, n, apply, context, diagonal, memory) result(error)
        type(spd_solver), intent(inout) :: solver
        class(*), intent(in) :: n
        procedure(spd_apply) :: apply
        type(c_ptr), optional, intent(in) :: context
        real(c_double), optional, target, intent(in) :: diagonal(*)
        class(*), optional, intent(in) :: memory
        type(c_operator) :: op
        op = operator_of(whole(n), apply, context, memory)
        if (present(diagonal)) op%diagonal = c_loc(diagonal)
        error = c_set_operator(handle_of(solver), op)
        if (error == SPD_OK) solver = spd_solver(solver%handle, op%rows)
    end function

    ! Without `apply` it removes the caller's preconditioner.
    integer function spd_set_precond(solver, n, apply, context, memory) result(error)
        type(spd_solver), intent(inout) :: solver
        class(*), optional, intent(in) :: n, memory
        procedure(spd_apply), optional :: apply
        type(c_ptr), optional, intent(in) :: context
        integer(c_int64_t) :: rows
        rows = 0
        if (present(n)) rows = whole(n)
        if (present(apply)) then
            error = c_set_precond(handle_of(solver), operator_of(rows, apply, context, memory))
        else
            error = c_set_precond(handle_of(solver))
        end if
    end function

    type(c_ptr) function or_null(context)
        type(c_ptr), optional, intent(in) :: context
        or_null = c_null_ptr
        if (present(context)) or_null = context
    end function

    integer function spd_set_monitor(solver, monitor, context)
        type(spd_solver), intent(inout) :: solver
        procedure(spd_monitor), optional :: monitor
        type(c_ptr), optional, intent(in) :: context
        type(c_funptr) :: address
        address = c_null_funptr
        if (present(monitor)) address = c_funloc(monitor)
        spd_set_monitor = c_set_monitor(handle_of(solver), address, or_null(context))
    end function

    integer function spd_set_setup_monitor(solver, monitor, context)
        type(spd_solver), intent(inout) :: solver
        procedure(spd_setup_monitor), optional :: monitor
        type(c_ptr), optional, intent(in) :: context
        type(c_funptr) :: address
        address = c_null_funptr
        if (present(monitor)) address = c_funloc(monitor)
        spd_set_setup_monitor = c_set_setup_monitor(handle_of(solver), address, or_null(context))
    end function

    integer function spd_set_stream(solver, stream)
        type(spd_solver), intent(inout) :: solver
        type(c_ptr), intent(in) :: stream
        spd_set_stream = c_set_stream(handle_of(solver), stream)
    end function

    ! Without a matrix, the library's own message is the better one.
    integer function require_rows(solver, b_rows, x_rows)
        type(spd_solver), intent(inout) :: solver
        integer, intent(in) :: b_rows, x_rows
        require_rows = require(solver, solver%rows < 0 .or. all([b_rows, x_rows] == solver%rows), &
                               'b and x must have as many rows as the matrix')
    end function

    integer function solve_one(solver, b, x, status) result(error)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: b(:)
        real(c_double), intent(inout) :: x(:)
        integer(c_int), intent(out) :: status
        integer(c_int) :: statuses(1)
        statuses = 0
        error = require_rows(solver, size(b), size(x))
        error = c_solve_many(solver%handle, merge(1_c_int64_t, 0_c_int64_t, error == SPD_OK), &
                             b, x, statuses)
        status = statuses(1)
    end function

    integer function solve_many(solver, b, x, statuses) result(error)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: b(:, :)
        real(c_double), intent(inout) :: x(:, :)
        integer(c_int), intent(out) :: statuses(:)
        statuses = 0
        error = require(solver, all([size(x, 2), size(statuses)] == size(b, 2)), &
                        'x and the statuses must have as many columns as b')
        if (error == SPD_OK) error = require_rows(solver, size(b, 1), size(x, 1))
        error = c_solve_many(solver%handle, merge(size(b, 2, c_int64_t), 0_c_int64_t, error == SPD_OK), &
                             b, x, statuses)
    end function

    ! b and x are device addresses of doubles, with a column for each status.
    integer function solve_device(solver, b, x, statuses)
        type(spd_solver), intent(inout) :: solver
        type(c_ptr), intent(in) :: b, x
        integer(c_int), intent(out) :: statuses(:)
        type(c_vectors) :: v
        v = c_vectors(c_sizeof(v), size(statuses), b, x, memory=SPD_DEVICE)
        solve_device = c_solve_vectors(handle_of(solver), v, statuses)
    end function

    ! The same three, for statuses of 8 bytes.

    integer function solve_one_long(solver, b, x, status) result(error)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: b(:)
        real(c_double), intent(inout) :: x(:)
        integer(c_int64_t), intent(out) :: status
        integer(c_int) :: short
        error = solve_one(solver, b, x, short)
        status = short
    end function

    integer function solve_many_long(solver, b, x, statuses) result(error)
        type(spd_solver), intent(inout) :: solver
        real(c_double), intent(in) :: b(:, :)
        real(c_double), intent(inout) :: x(:, :)
        integer(c_int64_t), intent(out) :: statuses(:)
        integer(c_int) :: short(size(statuses))
        error = solve_many(solver, b, x, short)
        statuses = short
    end function

    integer function solve_device_long(solver, b, x, statuses) result(error)
        type(spd_solver), intent(inout) :: solver
        type(c_ptr), intent(in) :: b, x
        integer(c_int64_t), intent(out) :: statuses(:)
        integer(c_int) :: short(size(statuses))
        error = solve_device(solver, b, x, short)
        statuses = short
    end function

    integer function spd_apply_precond(solver, b, x) result(error)
        type(spd_solver), intent(inout) :: solver
        real(c_double), contiguous, target, intent(in) :: b(:)
        real(c_double), contiguous, target, intent(inout) :: x(:)
        type(c_vectors) :: v
        error = require_rows(solver, size(b), size(x))
        v = c_vectors(c_sizeof(v), merge(1, 0, error == SPD_OK))
        if (min(size(b), size(x)) > 0) v = c_vectors(v%size, v%count, c_loc(b), c_loc(x))
        error = c_apply_precond(solver%handle, v)
    end function

    ! Columns count from 1, the default. The status is 0 if the last solve had no such column.
    type(spd_column) function spd_last_column(solver, column)
        type(spd_solver), intent(in) :: solver
        class(*), optional, intent(in) :: column
        type(spd_column), pointer :: found
        type(c_ptr) :: address
        spd_last_column = spd_column()
        if (present(column)) then
            address = c_last_column(solver%handle, whole(column) - 1)
        else
            address = c_last_column(solver%handle, 0_c_int64_t)
        end if
        if (.not. c_associated(address)) return
        call c_f_pointer(address, found)
        spd_last_column = found
    end function

    ! Why the last solve ended, or its worst column.
    function spd_last_reason(solver) result(text)
        type(spd_solver), intent(in) :: solver
        character(len=:), allocatable :: text
        type(c_report_head), pointer :: report
        text = ''
        if (.not. c_associated(c_last_report(solver%handle))) return
        call c_f_pointer(c_last_report(solver%handle), report)
        text = text_at(report%reason)
    end function

    ! The warnings of the last solve, for all its columns, one a line; or ''.
    function spd_last_warnings(solver) result(text)
        type(spd_solver), intent(in) :: solver
        character(len=:), allocatable :: text
        type(c_report_head), pointer :: report
        type(c_ptr), pointer :: warnings(:)
        integer :: k
        text = ''
        if (.not. c_associated(c_last_report(solver%handle))) return
        call c_f_pointer(c_last_report(solver%handle), report)
        call c_f_pointer(report%warnings, warnings, [report%warning_count])
        do k = 1, size(warnings)
            if (k > 1) text = text//new_line('a')
            text = text//text_at(warnings(k))
        end do
    end function
end module

// spdsolve/eigen.hpp against Eigen itself.
#include <spdsolve/eigen.hpp>

#include <cstdio>
#include <cstdlib>
#include <thread>

#define CHECK(holds) check(holds, #holds, __LINE__)

static void check(bool holds, const char *text, int line)
{
    if (!holds) {
        std::printf("failed in line %d: %s\n", line, text);
        std::exit(1);
    }
}

static void turn(double & /*value*/, int /*sign*/) {}
static void turn(float & /*value*/, int /*sign*/) {}
static void turn(std::complex<double> &value, int sign)
{
    value *= std::polar(1.0, 0.7 * sign);
}

// Uncompressed, and with rubbish in the triangle that is not to be read.
template <class Sparse>
static Sparse chain(int rows, int triangle)
{
    Sparse a(rows, rows);
    a.reserve(Eigen::VectorXi::Constant(rows, 5));
    for (int i = 0; i < rows; i++) {
        a.insert(i, i) = static_cast<typename Sparse::Scalar>(3 + i % 3);
        if (i > 0) {
            a.insert(i, i - 1) = (triangle & Eigen::Lower) != 0 ? -1 : 99;
            a.insert(i - 1, i) = (triangle & Eigen::Upper) != 0 ? -1 : 99;
            turn(a.coeffRef(i, i - 1), 1);
            turn(a.coeffRef(i - 1, i), -1);
        }
    }
    return a;
}

template <class Sparse, int Triangle>
static void try_solver(double tolerance)
{
    using Solver = spdsolve::EigenSolver<Sparse, Triangle>;
    using Dense = typename Solver::Dense;
    const Sparse whole = chain<Sparse>(50, Eigen::Lower | Eigen::Upper);
    Sparse a = chain<Sparse>(50, Triangle);
    const Dense b = Dense::Random(50, 2);
    Solver solver(a);
    Dense x = solver.solve(b);
    CHECK(!a.isCompressed() && solver.info() == Eigen::Success &&
          (b - whole * x).norm() <= tolerance * b.norm());
    x = solver.solveWithGuess(b, x);
    CHECK(solver.info() == Eigen::Success && solver.iterations() == 0);

    a *= 2;
    x = solver.factorize(a).solve(b);
    CHECK((b - 2 * (whole * x)).norm() <= tolerance * b.norm());
    x = solver.setMaxIterations(1).solve(b);
    CHECK(solver.info() == Eigen::NoConvergence && solver.error() > tolerance);

    a.coeffRef(7, 7) = -1;
    x = solver.factorize(a).solve(b);
    CHECK(solver.info() == Eigen::NumericalIssue &&
          solver.message().find("row 7") != std::string::npos && x.hasNaN());
    CHECK(solver.compute(chain<Sparse>(9, Triangle)).info() == Eigen::Success);
    x = solver.solveWithGuess(b, x);
    CHECK(solver.info() == Eigen::InvalidInput);
    CHECK(solver.setOption("precond", "magic").compute(whole).info() == Eigen::InvalidInput);
}

using Matrix = Eigen::SparseMatrix<double>;
using RealSolver = spdsolve::EigenSolver<Matrix>;
static const int both = Eigen::Lower | Eigen::Upper;

static bool has(const std::string &text, const char *words)
{
    return text.find(words) != std::string::npos;
}

// The view's triangle need not be the solver's.
template <class Sparse, int Triangle>
static void try_views()
{
    using Solver = spdsolve::EigenSolver<Sparse, Triangle>;
    const Sparse lower = chain<Sparse>(30, Eigen::Lower);
    Sparse upper = chain<Sparse>(30, Eigen::Upper);
    const Sparse whole = chain<Sparse>(30, both);
    const typename Solver::Dense b = Solver::Dense::Random(30, 1);
    Solver solver(lower.template selfadjointView<Eigen::Lower>());
    const auto solves = [&] {
        const typename Solver::Dense x = solver.solve(b);
        return solver.info() == Eigen::Success && (b - whole * x).norm() <= 1e-8 * b.norm();
    };
    CHECK(solves());
    solver.compute(upper.template selfadjointView<Eigen::Upper>());
    CHECK(solves());
    solver.analyzePattern(lower.template selfadjointView<Eigen::Lower>());
    solver.factorize(lower.template selfadjointView<Eigen::Lower>());
    CHECK(solves());
}

static void try_sparse_right_hand_sides()
{
    const Matrix a = chain<Matrix>(50, both);
    RealSolver solver(a);
    Matrix b = Eigen::MatrixXd::Identity(50, 19).sparseView();
    Matrix x = solver.solve(b);
    CHECK(solver.info() == Eigen::Success && (b - a * x).norm() <= 1e-8 * b.norm());
    const Eigen::SparseVector<double> load = b.col(3);
    const Eigen::SparseVector<double> response = solver.solve(load);
    CHECK(solver.info() == Eigen::Success && (load - a * response).norm() <= 1e-8);

    b.setZero(); // so that only the first panel can fail
    b.insert(20, 1) = 1;
    x = solver.setOption("precond", "none").setMaxIterations(2).solve(b);
    CHECK(solver.info() == Eigen::NoConvergence && solver.iterations() == 2);
    CHECK(std::abs(solver.error() - (b - a * x).norm()) < 1e-12);
    b.coeffRef(20, 1) = std::numeric_limits<double>::infinity();
    x = solver.solve(b);
    CHECK(solver.info() == Eigen::InvalidInput);
}

static void try_empty_systems()
{
    RealSolver solver(chain<Matrix>(5, both));
    Eigen::MatrixXd x = solver.solve(Eigen::MatrixXd(5, 0));
    CHECK(solver.info() == Eigen::Success && x.rows() == 5 && x.cols() == 0);
    const Matrix none = solver.solve(Matrix(5, 0));
    CHECK(solver.info() == Eigen::Success && none.rows() == 5 && none.cols() == 0);
    CHECK(solver.compute(Matrix(0, 0)).factorize(Matrix(0, 0)).info() == Eigen::Success);
    x = solver.solve(Eigen::MatrixXd(0, 2));
    CHECK(solver.info() == Eigen::Success && x.rows() == 0 && x.cols() == 2);
    x = solver.factorize(chain<Matrix>(1, both)).solve(Eigen::VectorXd::Ones(1));
    CHECK(solver.info() == Eigen::Success && std::abs(3 * x(0) - 1) < 1e-8);
    x = solver.compute(Matrix(5, 4)).solve(Eigen::MatrixXd(5, 0));
    CHECK(solver.info() == Eigen::InvalidInput);
}

// One worker's solves fail, and the other's do not.
static void try_threads()
{
    const Matrix a = chain<Matrix>(2000, both);
    const RealSolver solver(a);
    const Eigen::VectorXd b = Eigen::VectorXd::Random(2000);
    const auto work = [&](double factor) {
        for (int turn = 0; turn < 200; turn++) {
            const Eigen::VectorXd x = solver.solve(factor * b);
            std::this_thread::yield();
            if (std::isnan(factor))
                CHECK(solver.info() == Eigen::InvalidInput && !solver.message().empty());
            else
                CHECK(solver.info() == Eigen::Success && solver.message().empty() &&
                      (factor * b - a * x).norm() <= 1e-8 * factor * b.norm());
        }
    };
    work(1);
    std::thread workers[] = {std::thread(work, 2), std::thread(work, 3), std::thread(work, NAN)};
    for (std::thread &worker : workers)
        worker.join();
    CHECK(solver.info() == Eigen::InvalidInput);
    work(1);
}

// The base class can be moved from Eigen 5 on.
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
static void try_moving()
{
    const Matrix a = chain<Matrix>(20, both);
    std::vector<RealSolver> solvers;
    for (int k = 1; k <= 3; k++)
        solvers.emplace_back(k * a);
    const Eigen::VectorXd x = solvers[1].solve(2 * a * Eigen::VectorXd::Ones(20));
    CHECK(solvers[1].info() == Eigen::Success && x.isOnes(1e-7));
}
#endif

// Second differences. With `floats` nothing holds the ends.
template <class Scalar>
static Eigen::SparseMatrix<Scalar> rod(int points, bool floats)
{
    Eigen::SparseMatrix<Scalar> a(points, points);
    a.reserve(Eigen::VectorXi::Constant(points, 3));
    for (int i = 0; i < points; i++) {
        a.insert(i, i) = floats && (i == 0 || i == points - 1) ? 1 : 2;
        if (i > 0) {
            a.insert(i, i - 1) = -1;
            a.insert(i - 1, i) = -1;
        }
    }
    return a;
}

// Rounding x alone leaves this beam a residual of 1e-6 in doubles, and of over 1 in floats.
template <class Scalar>
static void try_slender_body(double error)
{
    using Solver = spdsolve::EigenSolver<Eigen::SparseMatrix<Scalar>>;
    const Scalar load = Scalar(1) / 3;
    const typename Solver::Dense b = Solver::Dense::Constant(599, 1, load);
    Solver solver(rod<Scalar>(599, false) * rod<Scalar>(599, false));
    typename Solver::Dense x = solver.solve(b);
    CHECK(solver.info() == Eigen::Success && solver.message().empty());
    CHECK(std::abs(x(299) / (load * 9e4 * 450001 / 24) - 1) < error);
    x = solver.setTolerance(1e-8).solve(b);
    CHECK(solver.info() == Eigen::NoConvergence);
    x = solver.setOption("rtol", "auto").solve(b);
    CHECK(solver.info() == Eigen::Success);
}

static void try_limits_of_floats()
{
    using Floats = Eigen::SparseMatrix<float>;
    spdsolve::EigenSolver<Floats> solver(1e-30F * chain<Floats>(50, both));
    Eigen::VectorXf x = solver.solve(Eigen::VectorXf::Constant(50, 1e30F));
    CHECK(solver.info() == Eigen::NoConvergence && has(solver.message(), "range of floats"));
    x = solver.compute(1e30F * chain<Floats>(50, both))
            .solve(Eigen::VectorXf::Constant(50, 1e-30F));
    CHECK(solver.info() == Eigen::NoConvergence && has(solver.message(), "range of floats"));

    const Floats a = chain<Floats>(50, both);
    const Eigen::VectorXf b = Eigen::VectorXf::Ones(50);
    x = solver.setOption("precond", "jacobi").setMaxIterations(11).compute(a).solve(b);
    CHECK(solver.error() > 1e-8 && (b - a * x).norm() <= 1e-5 * b.norm());
    CHECK(solver.info() == Eigen::Success && has(solver.message(), "limit"));
}

static void try_warnings()
{
    const Eigen::VectorXd b = Eigen::VectorXd::LinSpaced(40, 0, 1);
    RealSolver solver(-rod<double>(40, false));
    CHECK(solver.warnings().size() == 1 && has(solver.warnings()[0], "flipped"));
    Eigen::VectorXd x = solver.solve(b);
    CHECK(solver.info() == Eigen::Success && solver.message().empty() &&
          solver.warnings().size() == 1);

    x = solver.compute(rod<double>(40, true)).solve(b);
    CHECK(solver.info() != Eigen::Success && has(solver.message(), "setOption(\"nullspace\", "));
    x = solver.setOption("nullspace", "constant").compute(rod<double>(40, true)).solve(b);
    CHECK(solver.info() == Eigen::Success && has(solver.message(), "null space"));
    Matrix loads(40, 12);
    loads.insert(0, 0) = 1;
    loads = solver.solve(loads);
    CHECK(solver.info() == Eigen::Success && has(solver.message(), "null space"));
}

// The middle third of this rod hangs on two weak springs, and should move by a half.
static void try_doubts()
{
    Matrix a = rod<double>(1200, false);
    for (int i : {400, 800}) {
        a.coeffRef(i, i - 1) = a.coeffRef(i - 1, i) = -1e-10;
        a.coeffRef(i, i) = a.coeffRef(i - 1, i - 1) = 1 + 1e-10;
    }
    const Eigen::VectorXd b = Eigen::VectorXd::Unit(1200, 1199);
    RealSolver solver;
    Eigen::VectorXd x = solver.setOption("precond", "jacobi").compute(a).solve(b);
    CHECK(std::abs(x(600) - 0.5) < 0.01 && solver.info() == Eigen::Success);
    x = solver.setMaxIterations(410).solve(b);
    CHECK(std::abs(x(600)) < 0.01 && (b - a * x).norm() <= 1e-8);
    CHECK(solver.info() == Eigen::NumericalIssue && has(solver.message(), "x may be wrong"));
}

int main()
{
    try_solver<Eigen::SparseMatrix<double>, Eigen::Lower>(1e-8);
    try_solver<Eigen::SparseMatrix<double, Eigen::RowMajor, int64_t>, Eigen::Upper>(1e-8);
    try_solver<Eigen::SparseMatrix<float>, Eigen::Lower | Eigen::Upper>(3e-7);
    try_solver<Eigen::SparseMatrix<std::complex<double>>, Eigen::Lower>(1e-8);
    try_views<Eigen::SparseMatrix<double, Eigen::RowMajor, int64_t>, Eigen::Upper>();
    try_views<Eigen::SparseMatrix<std::complex<double>>, Eigen::Lower>();
    try_sparse_right_hand_sides();
    try_empty_systems();
    try_threads();
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
    try_moving();
#endif
    try_slender_body<double>(1e-9);
    try_slender_body<float>(1e-7);
    try_limits_of_floats();
    try_warnings();
    try_doubts();
}

// spdsolve/eigen.hpp against Eigen itself.
#include <spdsolve/eigen.hpp>

#include <cstdio>
#include <cstdlib>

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

int main()
{
    try_solver<Eigen::SparseMatrix<double>, Eigen::Lower>(1e-8);
    try_solver<Eigen::SparseMatrix<double, Eigen::RowMajor, int64_t>, Eigen::Upper>(1e-8);
    try_solver<Eigen::SparseMatrix<float>, Eigen::Lower | Eigen::Upper>(2e-5);
    try_solver<Eigen::SparseMatrix<std::complex<double>>, Eigen::Lower>(1e-8);
}

// Uses every member of the Eigen class of release 81fbec7. Frozen: it must build and pass with that
// release's header and with every later one, against every later library.
#include <spdsolve/eigen.hpp>

#include <iostream>

static int failures = 0;

static void expect(bool holds, const char *what)
{
    if (!holds)
        std::cout << "the released Eigen program failed: " << what << '\n';
    failures += !holds;
}

template <class Sparse>
static Sparse ring(int size)
{
    std::vector<Eigen::Triplet<typename Sparse::Scalar>> entries;
    for (int i = 0; i < size; i++) {
        entries.emplace_back(i, i, 4);
        entries.emplace_back(i, (i + 1) % size, -1);
        entries.emplace_back((i + 1) % size, i, -1);
    }
    Sparse a(size, size);
    a.setFromTriplets(entries.begin(), entries.end());
    return a;
}

template <class Sparse, int Triangle>
static void use(double accuracy)
{
    using Solver = spdsolve::EigenSolver<Sparse, Triangle>;
    static_assert(static_cast<int>(Solver::UpLo) == Triangle, "the triangle has a name");
    const typename Solver::MatrixType a = ring<Sparse>(40);
    const typename Solver::Dense wanted = Solver::Dense::Random(40, 3);
    const typename Solver::Dense b = a * wanted;
    const auto is_right = [&](const typename Solver::Dense &x) {
        return (x - wanted).norm() <= accuracy * wanted.norm();
    };

    Solver solver(a);
    const typename Solver::Dense x = solver.solve(b);
    const std::string &message = solver.message();
    expect(is_right(x) && solver.info() == Eigen::Success && message.empty(), "solve");
    expect(solver.rows() == 40 && solver.cols() == 40 && solver.error() < accuracy, "figures");
    expect(is_right(solver.solveWithGuess(b, x)) && solver.iterations() == 0, "solveWithGuess");

    using Columns = Eigen::SparseMatrix<typename Solver::Scalar>;
    const Columns sparse_b = b.sparseView();
    const Columns sparse_x = solver.solve(sparse_b);
    expect(is_right(sparse_x.toDense()), "a sparse right-hand side");

    Solver later;
    later.setOption("precond", "jacobi").setTolerance(1e-3).analyzePattern(a).factorize(a + a);
    expect(!is_right(later.solve(b + b)) && later.info() == Eigen::Success, "a loose tolerance");
    expect(std::string(spd_last_report(later.handle())->precond) == "jacobi", "handle");
    expect(!is_right(later.setMaxIterations(2).compute(a).solve(b)) &&
               later.info() == Eigen::NoConvergence && later.iterations() == 2 &&
               !later.message().empty(),
           "setMaxIterations");
    expect(later.setOption("no-such", "option").info() == Eigen::InvalidInput, "a wrong option");
}

int main()
{
    use<Eigen::SparseMatrix<double, Eigen::RowMajor, int64_t>, Eigen::Lower>(1e-7);
    use<Eigen::SparseMatrix<std::complex<float>>, Eigen::Upper>(1e-4);
    return failures;
}

// A loaded rod in Eigen, where spdsolve takes the place of Eigen::SimplicialLDLT.
#include <iostream>
#include <spdsolve/eigen.hpp>
#include <vector>

int main()
{
    const int n = 1000;
    std::vector<Eigen::Triplet<double>> lower;
    Eigen::VectorXd exact(n);
    for (int i = 0; i < n; i++) {
        lower.emplace_back(i, i, 2.0);
        if (i > 0)
            lower.emplace_back(i, i - 1, -1.0);
        exact[i] = 0.5 * (i + 1) * (n - i);
    }
    Eigen::SparseMatrix<double> a(n, n);
    a.setFromTriplets(lower.begin(), lower.end());

    spdsolve::EigenSolver<Eigen::SparseMatrix<double>> solver(a);
    const Eigen::VectorXd x = solver.solve(Eigen::VectorXd::Ones(n));
    if (solver.info() != Eigen::Success) {
        std::cerr << solver.message() << '\n';
        return 1;
    }
    const double error = (x - exact).norm() / exact.norm();
    std::cout << "the error is " << error << '\n';
    return error < 1e-6 ? 0 : 1;
}

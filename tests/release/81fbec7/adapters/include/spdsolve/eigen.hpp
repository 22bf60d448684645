// spdsolve with the interface of Eigen's sparse solvers. Link to libspdsolve.
//
//     spdsolve::EigenSolver<Eigen::SparseMatrix<double>> solver(A);
//     Eigen::VectorXd x = solver.solve(b);
//     if (solver.info() != Eigen::Success)
//         std::cerr << solver.message() << '\n';
#ifndef SPDSOLVE_EIGEN_HPP
#define SPDSOLVE_EIGEN_HPP

#include <spdsolve/spdsolve.h>

#include <Eigen/SparseCore>

#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

namespace spdsolve
{

// As in Eigen's own solvers, only the triangle that Triangle names is read: Eigen::Lower,
// Eigen::Upper, or both. The matrix is copied. Sums and the residual are in doubles whatever its
// scalar.
template <class Sparse, int Triangle = Eigen::Lower>
class EigenSolver : public Eigen::SparseSolverBase<EigenSolver<Sparse, Triangle>>
{
public:
    using MatrixType = Sparse;
    using Scalar = typename Sparse::Scalar;
    using RealScalar = typename Eigen::NumTraits<Scalar>::Real;
    using StorageIndex = typename Sparse::StorageIndex;
    using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
    enum {
        ColsAtCompileTime = Eigen::Dynamic,
        MaxColsAtCompileTime = Eigen::Dynamic,
        UpLo = Triangle
    };
    static_assert(std::is_same<RealScalar, double>::value || std::is_same<RealScalar, float>::value,
                  "the scalar must be double or float, or a complex number of those");
    static_assert(sizeof(StorageIndex) == 4 || sizeof(StorageIndex) == 8,
                  "the index must have 32 or 64 bits");

    EigenSolver()
    {
        if (std::is_same<RealScalar, float>::value) // an x of floats cannot meet the default
            setTolerance(1e-5);
    }

    template <class Matrix>
    explicit EigenSolver(const Eigen::SparseMatrixBase<Matrix> &a) : EigenSolver()
    {
        compute(a);
    }

    // An option that is refused fails all that follows, since its info() would hardly be looked at.
    EigenSolver &setOption(const std::string &name, const std::string &value)
    {
        return note_option(spd_set_option(handle(), name.c_str(), value.c_str()));
    }
    EigenSolver &setTolerance(double rtol)
    {
        return note_option(spd_set_number(handle(), "rtol", rtol));
    }
    EigenSolver &setMaxIterations(Eigen::Index most)
    {
        return note_option(spd_set_number(handle(), "max-iter", static_cast<double>(most)));
    }

    template <class Matrix>
    EigenSolver &compute(const Eigen::SparseMatrixBase<Matrix> &a)
    {
        return analyzePattern(a).factorize(a);
    }

    // The set-up depends on the values, so this only makes the next factorize start afresh.
    template <class Matrix>
    EigenSolver &analyzePattern(const Eigen::SparseMatrixBase<Matrix> & /*a*/)
    {
        has_matrix_ = false;
        return report(Eigen::Success, "");
    }

    // On the pattern of the last call, it refreshes the preconditioner.
    template <class Matrix>
    EigenSolver &factorize(const Eigen::SparseMatrixBase<Matrix> &a)
    {
        Stored next = a.derived();
        next.prune([](Eigen::Index row, Eigen::Index column, Scalar /*value*/) {
            return (row <= column || (Triangle & Eigen::Lower) != 0) &&
                   (row >= column || (Triangle & Eigen::Upper) != 0);
        });
        const bool refreshes = has_matrix_ && has_pattern(next);
        a_.swap(next);
        this->m_isInitialized = true;
        has_matrix_ = false;
        if (a_.rows() != a_.cols())
            return report(Eigen::InvalidInput, "the matrix is not square");
        const spd_matrix matrix = described();
        has_matrix_ = succeeded(refreshes ? spd_update_values(handle(), a_.valuePtr(), SPD_REFRESH)
                                          : spd_set_matrix(handle(), &matrix));
        return *this;
    }

    template <class Rhs, class Guess>
    Dense solveWithGuess(const Eigen::MatrixBase<Rhs> &b,
                         const Eigen::MatrixBase<Guess> &guess) const
    {
        Dense x = guess;
        run(b, x, true);
        return x;
    }

    Eigen::Index rows() const { return a_.rows(); }
    Eigen::Index cols() const { return a_.cols(); }
    Eigen::ComputationInfo info() const { return refused_.empty() ? info_ : Eigen::InvalidInput; }
    // Why info() is not Success.
    const std::string &message() const { return refused_.empty() ? message_ : refused_; }

    Eigen::Index iterations() const
    {
        const spd_report *last = spd_last_report(handle());
        return last ? static_cast<Eigen::Index>(last->iterations) : 0;
    }

    // The relative residual, recomputed from x.
    double error() const
    {
        const spd_report *last = spd_last_report(handle());
        return last ? last->relative_residual : std::numeric_limits<double>::quiet_NaN();
    }

    // For the rest of the C API, such as coordinates and the whole report.
    spd_solver *handle() const { return solver_.get(); }

    // Eigen's solve() calls these.
    using Eigen::SparseSolverBase<EigenSolver>::_solve_impl;
    template <class Rhs, class Result>
    void _solve_impl(const Eigen::MatrixBase<Rhs> &b, Eigen::MatrixBase<Result> &result) const
    {
        Dense x(rows(), b.cols());
        run(b, x, false);
        result = x;
    }

private:
    using Stored =
        Eigen::SparseMatrix<Scalar, Sparse::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor,
                            StorageIndex>;

    static spd_value_type value_type()
    {
        if (Eigen::NumTraits<Scalar>::IsComplex)
            return sizeof(RealScalar) == 4 ? SPD_COMPLEX64 : SPD_COMPLEX128;
        return sizeof(RealScalar) == 4 ? SPD_FLOAT32 : SPD_FLOAT64;
    }

    bool has_pattern(const Stored &other) const
    {
        return other.rows() == rows() && other.cols() == cols() &&
               other.nonZeros() == a_.nonZeros() &&
               std::equal(a_.outerIndexPtr(), a_.outerIndexPtr() + rows(), other.outerIndexPtr()) &&
               std::equal(a_.innerIndexPtr(), a_.innerIndexPtr() + a_.nonZeros(),
                          other.innerIndexPtr());
    }

    spd_matrix described() const
    {
        spd_matrix m = {};
        m.size = sizeof m;
        m.rows = rows();
        m.row_data = a_.outerIndexPtr();
        m.columns = a_.innerIndexPtr();
        m.values = a_.valuePtr();
        m.layout = Stored::IsRowMajor ? SPD_CSR : SPD_CSC;
        m.row_type = m.column_type = sizeof(StorageIndex) == 8 ? SPD_INT64 : SPD_INT32;
        m.value_type = value_type();
        m.triangle = Triangle == Eigen::Lower   ? SPD_LOWER
                     : Triangle == Eigen::Upper ? SPD_UPPER
                                                : SPD_FULL;
        return m;
    }

    // After an error x is NaN, and the message of a failed factorize stays.
    void run(const Dense &b, Dense &x, bool has_guess) const
    {
        std::vector<spd_status> statuses(static_cast<size_t>(b.cols()));
        spd_vectors v = {};
        v.size = sizeof v;
        v.count = b.cols();
        v.b = b.data();
        v.x = x.data();
        v.b_type = v.x_type = value_type();
        const bool fits = b.rows() == rows() && x.rows() == rows() && x.cols() == b.cols();
        if (has_matrix_ ? !fits : info_ == Eigen::Success)
            note(Eigen::InvalidInput, has_matrix_ ? "b or the guess does not fit the matrix"
                                                  : "call compute or factorize first");
        if (!has_matrix_ || !fits || !refused_.empty() ||
            !succeeded(spd_set_option(handle(), "warm-start", has_guess ? "yes" : "no")) ||
            !succeeded(spd_solve_vectors(handle(), &v, statuses.data()))) {
            x.setConstant(std::numeric_limits<RealScalar>::quiet_NaN());
            return;
        }
        const spd_report *worst = spd_last_report(handle());
        if (worst->status != SPD_CONVERGED)
            note(worst->status == SPD_INDEFINITE ? Eigen::NumericalIssue : Eigen::NoConvergence,
                 worst->reason);
    }

    void note(Eigen::ComputationInfo info, const char *message) const
    {
        info_ = info;
        message_ = message;
    }

    EigenSolver &report(Eigen::ComputationInfo info, const char *message)
    {
        note(info, message);
        return *this;
    }

    bool succeeded(spd_error code) const
    {
        note(code == SPD_OK                   ? Eigen::Success
             : code == SPD_ERROR_NOT_DEFINITE ? Eigen::NumericalIssue
                                              : Eigen::InvalidInput,
             spd_message(handle()));
        return code == SPD_OK;
    }

    EigenSolver &note_option(spd_error code)
    {
        if (code != SPD_OK)
            refused_ = spd_message(handle());
        return *this;
    }

    std::unique_ptr<spd_solver, void (*)(spd_solver *)> solver_{spd_create(), spd_destroy};
    Stored a_;
    bool has_matrix_ = false;
    std::string refused_;
    mutable Eigen::ComputationInfo info_ = Eigen::Success;
    mutable std::string message_;
};

} // namespace spdsolve

#endif

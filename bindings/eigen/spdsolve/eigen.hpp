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
#include <cmath>
#include <complex>
#include <cstring>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

namespace spdsolve
{
// The name changes with the layout of the class, so that one program can hold code that was built
// with an older header.
inline namespace eigen_2
{
namespace detail
{

// How a call ended.
struct Outcome {
    Eigen::ComputationInfo info = Eigen::Success;
    std::string message;
    std::vector<std::string> warnings;
    Eigen::Index iterations = 0;
    double error = std::numeric_limits<double>::quiet_NaN();

    Outcome() = default;
    Outcome(Eigen::ComputationInfo how, std::string why) : info(how), message(std::move(why)) {}

    void warn(const std::string &text)
    {
        if (std::find(warnings.begin(), warnings.end(), text) == warnings.end())
            warnings.push_back(text);
    }

    // The first failure speaks for both, or else the first doubt.
    void merge(const Outcome &other)
    {
        if (info == Eigen::Success && (other.info != Eigen::Success || message.empty())) {
            info = other.info;
            message = other.message;
        }
        for (const std::string &text : other.warnings)
            warn(text);
        iterations = std::max(iterations, other.iterations);
        error = std::fmax(error, other.error);
    }
};

// The outcome of the set-up, and of each thread's last solve since then. Hold the lock to use it.
class Outcomes
{
public:
    Outcomes() = default;
    Outcomes(Outcomes &&other) noexcept // a mutex cannot move, and nobody holds this one
        : setup_(std::move(other.setup_)), owner_(other.owner_),
          threads_(std::move(other.threads_)), solves_(other.solves_)
    {
    }

    std::unique_lock<std::mutex> lock() { return std::unique_lock<std::mutex>(mutex_); }

    const Outcome &of_setup() const { return setup_; }

    void record_setup(Outcome outcome)
    {
        setup_ = std::move(outcome);
        owner_ = std::this_thread::get_id();
        solves_ = 0;
        for (auto &thread : threads_)
            thread.second.solve = 0;
    }

    void record_solve(Outcome outcome)
    {
        Thread &own = threads_[std::this_thread::get_id()];
        own.last = std::move(outcome);
        own.solve = ++solves_;
    }

    // A worker sees its own last solve. The thread that set up, and one that has not solved, may
    // have handed solves out, so they also see the workers' later ones. The result is kept for the
    // calling thread alone, and so can be read without the lock.
    const Outcome &seen()
    {
        Thread &own = threads_[std::this_thread::get_id()];
        const bool sees_others = own.solve == 0 || std::this_thread::get_id() == owner_;
        Outcome all = own.solve > 0 ? own.last : solves_ > 0 ? Outcome() : setup_;
        for (const auto &other : threads_)
            if (sees_others && other.second.solve > own.solve)
                all.merge(other.second.last);
        own.shown = all; // a copy keeps the buffer of a message that has not changed
        return own.shown;
    }

private:
    struct Thread {
        Outcome last, shown;
        size_t solve = 0; // the number of `last` among all solves; 0 for none
    };

    std::mutex mutex_;
    Outcome setup_;
    std::thread::id owner_;
    std::map<std::thread::id, Thread> threads_;
    size_t solves_ = 0;
};

} // namespace detail

// As in Eigen's own solvers, only the triangle that Triangle names is read: Eigen::Lower,
// Eigen::Upper, or both. The matrix is copied. The solve is in doubles whatever its scalar.
// Several threads may call the const members at once; their solves take turns.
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

    EigenSolver() { spd_set_interface(handle(), SPD_INTERFACE_EIGEN); }

    template <class Matrix>
    explicit EigenSolver(const Eigen::SparseMatrixBase<Matrix> &a) : EigenSolver()
    {
        compute(a);
    }

    template <class Matrix, unsigned Mode>
    explicit EigenSolver(const Eigen::SparseSelfAdjointView<Matrix, Mode> &a) : EigenSolver()
    {
        compute(a);
    }

    // An option that is refused fails all that follows, since its info() would hardly be looked at.
    EigenSolver &setOption(const std::string &name, const std::string &value)
    {
        if (name == "rtol" || name == "atol" || name == "error-tol") {
            tolerances_.insert(name);
            if (value == "auto")
                tolerances_.erase(name);
        }
        return note_option(spd_set_option(handle(), name.c_str(), value.c_str()));
    }
    EigenSolver &setTolerance(double rtol)
    {
        tolerances_.insert("rtol");
        return note_option(spd_set_number(handle(), "rtol", rtol));
    }
    EigenSolver &setMaxIterations(Eigen::Index most)
    {
        return note_option(spd_set_number(handle(), "max-iter", static_cast<double>(most)));
    }

    // These three take a sparse matrix or expression, or a selfadjointView of either triangle.
    template <class Matrix>
    EigenSolver &compute(const Eigen::EigenBase<Matrix> &a)
    {
        return analyzePattern(a).factorize(a.derived());
    }

    // The set-up depends on the values, so this only makes the next factorize start afresh.
    template <class Matrix>
    EigenSolver &analyzePattern(const Eigen::EigenBase<Matrix> & /*a*/)
    {
        has_matrix_ = false;
        outcomes_.record_setup({});
        return *this;
    }

    template <class Matrix, unsigned Mode>
    EigenSolver &factorize(const Eigen::SparseSelfAdjointView<Matrix, Mode> &a)
    {
        Eigen::SparseMatrix<Scalar, Eigen::ColMajor, typename Matrix::StorageIndex> whole;
        whole = a;
        return factorize(whole);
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
        outcomes_.record_setup(set_up(refreshes));
        has_matrix_ = outcomes_.of_setup().info == Eigen::Success;
        return *this;
    }

    template <class Rhs, class Guess>
    Dense solveWithGuess(const Eigen::MatrixBase<Rhs> &b,
                         const Eigen::MatrixBase<Guess> &guess) const
    {
        Dense x = guess;
        const auto lock = outcomes_.lock();
        outcomes_.record_solve(run(b, x, true));
        return x;
    }

    Eigen::Index rows() const { return a_.rows(); }
    Eigen::Index cols() const { return a_.cols(); }

    // Of the last call, over all of its columns. NumericalIssue is for a matrix that is not
    // definite, and for an x that meets the tolerance, but that a correction could not confirm.
    Eigen::ComputationInfo info() const
    {
        return refused_.empty() ? outcome().info : Eigen::InvalidInput;
    }
    // Why info() is not Success. After a success, any reservation about x, and otherwise empty.
    const std::string &message() const { return refused_.empty() ? outcome().message : refused_; }
    // All that the last call had to remark, whatever info() is.
    std::vector<std::string> warnings() const { return outcome().warnings; }

    Eigen::Index iterations() const { return outcome().iterations; }
    // The relative residual, recomputed from x. Under the default tolerance that is x in doubles.
    double error() const { return outcome().error; }

    // For the rest of the C API, such as coordinates and the whole report. It has no lock.
    spd_solver *handle() const { return solver_.get(); }

    // Eigen's solve() calls these.
    template <class Rhs, class Result>
    void _solve_impl(const Eigen::MatrixBase<Rhs> &b, Eigen::MatrixBase<Result> &result) const
    {
        const Dense dense_b = b; // before the lock, since b may be a solve by this solver
        Dense x(rows(), b.cols());
        const auto lock = outcomes_.lock();
        outcomes_.record_solve(run(dense_b, x, false));
        result = x;
    }

    template <class Rhs, class Result>
    void _solve_impl(const Eigen::SparseMatrixBase<Rhs> &b,
                     Eigen::SparseMatrixBase<Result> &result) const
    {
        using Columns = Eigen::SparseMatrix<Scalar, Eigen::ColMajor, typename Result::StorageIndex>;
        const Eigen::Index panel = 8; // so many columns share each pass over the matrix
        const Eigen::SparseMatrix<Scalar, Eigen::ColMajor, typename Rhs::StorageIndex> all_b =
            b.derived();
        Columns all_x(rows(), b.cols());
        Outcome all;
        const auto lock = outcomes_.lock();
        for (Eigen::Index first = 0; first == 0 || first < b.cols(); first += panel) {
            Dense x(rows(), std::min(panel, b.cols() - first));
            all.merge(run(all_b.middleCols(first, x.cols()).toDense(), x, false));
            for (Eigen::Index k = 0; k < x.cols(); k++) {
                all_x.startVec(first + k);
                for (Eigen::Index i = 0; i < x.rows(); i++)
                    if (x(i, k) != Scalar(0))
                        all_x.insertBack(i, first + k) = x(i, k);
            }
        }
        all_x.finalize();
        outcomes_.record_solve(all);
        result.derived() = all_x;
    }

private:
    using Outcome = detail::Outcome;
    using WideScalar = typename std::conditional<Eigen::NumTraits<Scalar>::IsComplex != 0,
                                                 std::complex<double>, double>::type;
    using Wide = Eigen::Matrix<WideScalar, Eigen::Dynamic, Eigen::Dynamic>;
    using Stored =
        Eigen::SparseMatrix<Scalar, Sparse::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor,
                            StorageIndex>;

    template <class Value>
    static spd_value_type value_type()
    {
        const bool is_single = sizeof(typename Eigen::NumTraits<Value>::Real) == 4;
        if (Eigen::NumTraits<Value>::IsComplex)
            return is_single ? SPD_COMPLEX64 : SPD_COMPLEX128;
        return is_single ? SPD_FLOAT32 : SPD_FLOAT64;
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
        m.value_type = value_type<Scalar>();
        m.triangle = Triangle == Eigen::Lower   ? SPD_LOWER
                     : Triangle == Eigen::Upper ? SPD_UPPER
                                                : SPD_FULL;
        return m;
    }

    Outcome set_up(bool refreshes)
    {
        if (rows() != cols())
            return {Eigen::InvalidInput, "the matrix is not square"};
        if (rows() == 0)
            return {};
        const spd_matrix matrix = described();
        const spd_error code = refreshes ? spd_update_values(handle(), a_.valuePtr(), SPD_REFRESH)
                                         : spd_set_matrix(handle(), &matrix);
        return code == SPD_OK ? remarks_in(*spd_setup_report(handle())) : failure(code);
    }

    // After an error x is NaN, and the message of a failed factorize stays.
    Outcome run(const Dense &b, Dense &x, bool has_guess) const
    {
        Outcome outcome;
        if (!refused_.empty())
            outcome = {Eigen::InvalidInput, refused_};
        else if (outcomes_.of_setup().info != Eigen::Success)
            outcome = outcomes_.of_setup();
        else if (!has_matrix_)
            outcome = {Eigen::InvalidInput, "call compute or factorize first"};
        else if (b.rows() != rows() || x.rows() != rows() || x.cols() != b.cols())
            outcome = {Eigen::InvalidInput, "b or the guess does not fit the matrix"};
        else if (b.size() == 0)
            outcome.error = 0;
        else if (sizeof(RealScalar) == 4 && tolerances_.empty())
            return solve_and_round(b, x, has_guess);
        else
            return solve_into(b, x, has_guess);
        x.setConstant(std::numeric_limits<RealScalar>::quiet_NaN());
        return outcome;
    }

    template <class Result>
    Outcome solve_into(const Dense &b, Result &x, bool has_guess) const
    {
        std::vector<spd_status> statuses(static_cast<size_t>(b.cols()));
        spd_vectors v = {};
        v.size = sizeof v;
        v.count = b.cols();
        v.b = b.data();
        v.x = x.data();
        v.b_type = value_type<Scalar>();
        v.x_type = value_type<typename Result::Scalar>();
        spd_error code = spd_set_option(handle(), "warm-start", has_guess ? "yes" : "no");
        if (code == SPD_OK)
            code = spd_solve_vectors(handle(), &v, statuses.data());
        if (code == SPD_OK)
            return judge(*spd_last_report(handle()));
        x.setConstant(std::numeric_limits<RealScalar>::quiet_NaN());
        return failure(code);
    }

    // No x of floats meets the default tolerance. A guess that is the last x resumes from the
    // digits that rounding took from it.
    Outcome solve_and_round(const Dense &b, Dense &x, bool has_guess) const
    {
        if (!has_guess)
            unrounded_.resize(x.rows(), x.cols());
        else if (unrounded_.rows() != x.rows() || unrounded_.cols() != x.cols() ||
                 unrounded_.template cast<Scalar>() != x)
            unrounded_ = x.template cast<WideScalar>();
        Outcome outcome = solve_into(b, unrounded_, has_guess);
        x = unrounded_.template cast<Scalar>();
        if (outcome.info == Eigen::NoConvergence && suffices_for_floats(b.cols())) {
            outcome.warn(outcome.message);
            outcome.info = Eigen::Success;
        }
        for (Eigen::Index k = 0; k < x.cols(); k++) {
            const Wide lost = unrounded_.col(k) - x.col(k).template cast<WideScalar>();
            if (lost.cwiseAbs().maxCoeff() > 1e-5 * unrounded_.col(k).cwiseAbs().maxCoeff())
                outcome.merge({Eigen::NoConvergence, "x is outside the range of floats; scale "
                                                     "the system, or use doubles"});
        }
        return outcome;
    }

    // Data in floats can keep even an x of doubles from the default tolerance, as when rounding
    // has blurred a null space. Such an x is held to the stop rule with an rtol of 1e-5.
    bool suffices_for_floats(Eigen::Index columns) const
    {
        for (Eigen::Index k = 0; k < columns; k++)
            if (!(spd_last_column(handle(), k)->relative_residual <= 1e-5))
                return false;
        return spd_last_report(handle())->scaled_residual <= 1e-3;
    }

    Outcome judge(const spd_report &worst) const
    {
        Outcome outcome = remarks_in(worst);
        outcome.iterations = static_cast<Eigen::Index>(worst.iterations);
        outcome.error = worst.relative_residual;
        if (worst.status != SPD_CONVERGED) {
            outcome.info =
                worst.status == SPD_INDEFINITE ? Eigen::NumericalIssue : Eigen::NoConvergence;
            outcome.message = worst.reason;
        } else if (std::any_of(worst.accuracy_warnings,
                               worst.accuracy_warnings + worst.accuracy_warning_count, is_grave)) {
            outcome.info = Eigen::NumericalIssue;
        }
        return outcome;
    }

    // Two accuracy warnings leave a solve a success. A caller who names a null space asks for the
    // least-squares solution, and the bound from the condition number mostly accuses a good x.
    static bool is_grave(const char *warning)
    {
        return !std::strstr(warning, "lay in the null space") &&
               !std::strstr(warning, "with a condition estimate");
    }

    static Outcome remarks_in(const spd_report &report)
    {
        Outcome outcome;
        outcome.warnings.assign(report.warnings, report.warnings + report.warning_count);
        for (int64_t k = 0; k < report.accuracy_warning_count; k++)
            outcome.message.append(k > 0 ? "; " : "").append(report.accuracy_warnings[k]);
        return outcome;
    }

    Outcome failure(spd_error code) const
    {
        return {code == SPD_ERROR_NOT_DEFINITE ? Eigen::NumericalIssue : Eigen::InvalidInput,
                spd_message(handle())};
    }

    const Outcome &outcome() const
    {
        const auto lock = outcomes_.lock();
        return outcomes_.seen();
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
    std::set<std::string> tolerances_;  // the names of those that the caller has set
    mutable detail::Outcomes outcomes_; // its lock also guards the handle and unrounded_
    mutable Wide unrounded_;
};

} // namespace eigen_2
} // namespace spdsolve

#endif

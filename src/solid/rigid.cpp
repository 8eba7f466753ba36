#include "solid/rigid.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>

namespace ltn::solid {
namespace {

/// A net load below this share of all loads comes from their quadrature.
constexpr double small_load = 1e-3;

/// The pins of a piece that joints may hold, against a cell; a solve leaves so much of its motion.
constexpr double weak_pin = 1e-7;

/// The eigenvectors of a sum of squares of what holds that belong to zero.
Eigen::MatrixXd unheld(const Eigen::MatrixXd& squares) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> parts(squares);
  const double least = 1e-11 * std::max(parts.eigenvalues().maxCoeff(), 1.0);
  return parts.eigenvectors().leftCols((parts.eigenvalues().array() < least).count());
}

void sum_over_ranks(MPI_Comm comm, Eigen::Ref<Eigen::MatrixXd> values) {
  petsc::reduce_all<double>(comm, {values.data(), static_cast<std::size_t>(values.size())},
                            MPI_SUM);
}

}  // namespace

RigidMotions::RigidMotions(const space::Discretisation& discretisation, const Nodes& nodes,
                           const Cells& cells, const Supports& supports, const Joints& joints)
    : discretisation_(discretisation),
      nodes_(nodes),
      joints_(joints),
      pieces_(1 + std::ranges::max(discretisation.domain().zones, {}, &domain::Zone::piece).piece),
      piece_at_(nodes.count(), -1),
      places_(nodes.count()),
      volumes_(nodes.count(), 0) {
  for (const space::SideIndex side : discretisation.sides())
    for (int node = 0; const Point& x : discretisation.medium(side).side.nodes)
      places_[nodes.of(side, node++)] = x;
  weigh_pieces(cells);
  find_bases(supports);
  if (total_ > 0) place_pins();
}

RigidMotions::Modes RigidMotions::all_modes(const Piece& piece, const Point& x) const {
  const Vector3 arm = vector_of(x - piece.centre);
  if (discretisation_.domain().axisymmetric) return Vector3::UnitY();
  Modes result(3, nodes_.dimension() == 2 ? 3 : 6);
  result.leftCols(3).setIdentity();
  result.rightCols(1) = Vector3::UnitZ().cross(arm);
  for (int axis = 0; axis < 2 && nodes_.dimension() == 3; ++axis)
    result.col(3 + axis) = Vector3::Unit(axis).cross(arm);
  return result;
}

void RigidMotions::weigh_pieces(const Cells& cells) {
  const domain::Domain& domain = discretisation_.domain();
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(6, std::ssize(pieces_));
  for (int cell = 0; cell < cells.count(); ++cell) {
    const Cells::Cell own = cells[cell];
    const int piece = domain.zones[own.zone].piece;
    const double plain = volume_of(own.element.shape, own.element.corners);
    const Point centre = mean_of(own.element.corners, (1U << corner_count(own.element.shape)) - 1);
    const double volume = plain * domain.weight_at(centre);
    for (const int node : own.nodes) {
      piece_at_[node] = piece;
      volumes_[node] += volume / static_cast<double>(own.nodes.size());
    }
    sums.col(piece).head<3>() += volume * vector_of(centre);
    sums.col(piece).tail<3>() += Vector3(
        volume, cells.typical(cell).young * volume / std::pow(plain, 2.0 / domain.dimension), 1);
  }
  nodes_.sum_up(volumes_);
  sum_over_ranks(nodes_.comm(), sums);
  for (int p = 0; p < std::ssize(pieces_); ++p)
    pieces_[p] = {
        sums(3, p), sums(4, p) / sums(5, p), point_of(sums.col(p).head<3>() / sums(3, p)), {}};
}

void RigidMotions::find_bases(const Supports& supports) {
  const Eigen::Index count = all_modes(pieces_[0], {}).cols();
  Eigen::MatrixXd masses = Eigen::MatrixXd::Zero(count, count * std::ssize(pieces_));
  Eigen::MatrixXd held = masses;
  for (int node = 0; node < nodes_.owned(); ++node) {
    const int p = piece_at_[node];
    const Modes own = all_modes(pieces_[p], places_[node]);
    masses.middleCols(count * p, count) +=
        volumes_[node] / pieces_[p].volume * own.transpose() * own;
    if (const Matrix3* freedom = supports.freedom(node))
      held.middleCols(count * p, count) += own.transpose() * (Matrix3::Identity() - *freedom) * own;
  }
  sum_over_ranks(nodes_.comm(), masses);
  sum_over_ranks(nodes_.comm(), held);
  for (int p = 0; p < std::ssize(pieces_); ++p) {
    const Eigen::MatrixXd scaling = Eigen::LLT<Eigen::MatrixXd>(masses.middleCols(count * p, count))
                                        .matrixU()
                                        .solve(Eigen::MatrixXd::Identity(count, count));
    pieces_[p].basis =
        scaling * unheld(scaling.transpose() * held.middleCols(count * p, count) * scaling);
    pieces_[p].first = total_;
    total_ += static_cast<int>(pieces_[p].basis.cols());
  }
}

/// Each pin goes where one of the motions that the earlier pins leave is largest.
void RigidMotions::place_pins() {
  const MPI_Comm comm = nodes_.comm();
  const std::size_t count = pieces_.size();
  std::vector<int> jointed(count, 0);
  for (const Joints::Site& site : joints_.sites())
    if (site.pieces[0] != site.pieces[1]) jointed[site.pieces[0]] = 1;
  petsc::reduce_all<int>(comm, jointed, MPI_MAX);
  std::vector<Eigen::MatrixXd> left(count);
  for (std::size_t p = 0; p < count; ++p) left[p] = pieces_[p].basis;
  while (std::ranges::any_of(left, [](const Eigen::MatrixXd& basis) { return basis.cols() > 0; })) {
    std::vector<double> sizes(count, 0);
    std::vector<Pin> best(count, {-1, 0, 0});
    for (int node = 0; node < nodes_.owned(); ++node) {
      const int p = piece_at_[node];
      if (left[p].cols() == 0 || nodes_.is_tied(node)) continue;
      const Vector3 motion = all_modes(pieces_[p], places_[node]) * left[p].col(0);
      Eigen::Index axis = 0;
      if (const double size = motion.cwiseAbs().maxCoeff(&axis); size > sizes[p]) {
        sizes[p] = size;
        best[p] = {node, static_cast<int>(axis),
                   (jointed[p] != 0 ? weak_pin : 1) * pieces_[p].stiffness};
      }
    }
    std::vector<double> largest = sizes;
    petsc::reduce_all<double>(comm, largest, MPI_MAX);
    std::vector<int> holders(count);
    for (std::size_t p = 0; p < count; ++p)
      holders[p] = sizes[p] == largest[p] ? petsc::rank(comm) : -1;
    petsc::reduce_all<int>(comm, holders, MPI_MAX);
    Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(6, static_cast<Eigen::Index>(count));
    for (int p = 0; p < std::ssize(pieces_); ++p) {
      if (holders[p] != petsc::rank(comm) || best[p].node < 0) continue;
      pins_.push_back(best[p]);
      rows.col(p).head(left[p].cols()) =
          (all_modes(pieces_[p], places_[best[p].node]) * left[p]).row(best[p].axis).transpose();
    }
    sum_over_ranks(comm, rows);
    for (int p = 0; p < std::ssize(pieces_); ++p)
      if (const Eigen::Index rest = left[p].cols() - 1; rest >= 0)
        left[p] = (left[p].rightCols(rest) -
                   left[p].col(0) * rows.col(p).segment(1, rest).transpose() / rows(0, p))
                      .eval();
  }
}

void RigidMotions::give_blocks(const BlockSink& sink) const {
  for (const Pin& pin : pins_)
    sink({&pin.node, 1}, [&](Stiffness& matrix) { matrix(pin.axis, pin.axis) = pin.stiffness; });
}

void RigidMotions::find_free() {
  if (total_ == 0) return;
  Eigen::MatrixXd squares = Eigen::MatrixXd::Zero(total_, total_);
  for (const Joints::Site& site : joints_.sites()) {
    if (site.pieces[0] == site.pieces[1]) continue;
    const Matrix3 holding = site.grip > 0 ? Matrix3::Identity() : site.holding();
    for (const int a : site.pieces)
      for (const int b : site.pieces)
        squares.block(pieces_[a].first, pieces_[b].first, pieces_[a].basis.cols(),
                      pieces_[b].basis.cols()) +=
            (a == b ? 1 : -1) * modes(a, site.place).transpose() * holding * modes(b, site.place);
  }
  sum_over_ranks(nodes_.comm(), squares);
  free_ = unheld(squares);
}

Eigen::VectorXd RigidMotions::free_motion(Eigen::VectorXd momentum) const {
  Eigen::VectorXd masses(total_);
  for (const Piece& piece : pieces_)
    masses.segment(piece.first, piece.basis.cols()).fill(piece.volume);
  const Eigen::MatrixXd inertia = free_.transpose() * masses.asDiagonal() * free_;
  momentum = free_.transpose() * momentum;
  return free_ * Eigen::LLT<Eigen::MatrixXd>(inertia).solve(momentum);
}

/// A motion is affine in the place, so it is worked out at four places of each piece only.
void RigidMotions::remove_from(Vec change) const {
  if (free_.cols() == 0) return;
  using Affine = Eigen::Matrix<double, 3, 4>;
  const auto arm = [&](int node) {
    return vector_of(places_[node] - pieces_[piece_at_[node]].centre).homogeneous().eval();
  };
  const auto for_each_part = [&](auto visit) {
    for (int p = 0; p < std::ssize(pieces_); ++p) {
      const Modes at_centre = modes(p, pieces_[p].centre);
      for (int k = 0; k < 3; ++k)
        visit(p, k, Modes(modes(p, pieces_[p].centre + point_of(Vector3::Unit(k))) - at_centre));
      visit(p, 3, at_centre);
    }
  };
  Vectors x;
  nodes_.spread(change, x);
  std::vector<Affine> parts(pieces_.size(), Affine::Zero());
  for (int node = 0; node < nodes_.owned(); ++node)
    parts[piece_at_[node]].noalias() += volumes_[node] * x[node] * arm(node).transpose();
  Eigen::VectorXd momentum = Eigen::VectorXd::Zero(total_);
  for_each_part([&](int p, int k, const Modes& own) {
    momentum.segment(pieces_[p].first, own.cols()) += own.transpose() * parts[p].col(k);
  });
  sum_over_ranks(nodes_.comm(), momentum);
  const Eigen::VectorXd motion = free_motion(momentum);
  for_each_part([&](int p, int k, const Modes& own) {
    parts[p].col(k) = own * motion.segment(pieces_[p].first, own.cols());
  });
  const petsc::Writing out(change);
  const int d = nodes_.dimension();
  for (int node = 0; node < nodes_.owned(); ++node) {
    const Vector3 shift = parts[piece_at_[node]] * arm(node);
    for (int axis = 0; axis < d; ++axis)
      out[static_cast<std::size_t>(d) * node + axis] -= shift[axis];
  }
}

std::optional<Point> RigidMotions::balance(Vectors& loads) const {
  if (free_.cols() == 0) return std::nullopt;
  Eigen::VectorXd net = Eigen::VectorXd::Zero(total_ + 1);  // and then the sum of their sizes
  for (int node = 0; node < nodes_.count(); ++node) {
    if (piece_at_[node] < 0 || loads[node].isZero(0)) continue;
    const Modes own = modes(piece_at_[node], places_[node]);
    net.segment(pieces_[piece_at_[node]].first, own.cols()) += own.transpose() * loads[node];
    if (own.cols() > 0) net[total_] += loads[node].norm();
  }
  sum_over_ranks(nodes_.comm(), net);
  if (net[total_] == 0) return std::nullopt;
  const Eigen::VectorXd moving = free_ * (free_.transpose() * net.head(total_));
  for (const Piece& piece : pieces_)
    if (moving.segment(piece.first, piece.basis.cols()).norm() > small_load * net[total_])
      return piece.centre;
  const Eigen::VectorXd motion = free_motion(net.head(total_));
  for (int node = 0; node < nodes_.owned(); ++node) {
    const Modes own = modes(piece_at_[node], places_[node]);
    loads[node] -=
        volumes_[node] * own * motion.segment(pieces_[piece_at_[node]].first, own.cols());
  }
  return std::nullopt;
}

}  // namespace ltn::solid

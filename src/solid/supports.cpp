#include "solid/supports.hpp"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>

#include "geometry/tree.hpp"

namespace ltn::solid {
namespace {

/// Normals at a node that are within about 30° of each other stand for one smooth wall.
constexpr double same_normal = 0.07;
/// A normal within about 10° of a held axis holds nothing more.
constexpr double same_direction = 0.008;

/// Of a sum of directions' squares, without the directions that have less than a share of the most.
struct Inverse {
  Matrix3 matrix = Matrix3::Zero(), projection = Matrix3::Zero();

  Inverse(const Matrix3& sum, double share) {
    if (sum.isZero(0)) return;
    const Eigen::SelfAdjointEigenSolver<Matrix3> parts(sum);
    for (int k = 0; k < 3; ++k) {
      if (parts.eigenvalues()[k] <= share * parts.eigenvalues()[2]) continue;
      const Matrix3 square = parts.eigenvectors().col(k) * parts.eigenvectors().col(k).transpose();
      matrix += square / parts.eigenvalues()[k];
      projection += square;
    }
  }
};

}  // namespace

Supports::Supports(const space::Discretisation& discretisation, const Nodes& nodes)
    : discretisation_(discretisation), nodes_(nodes) {
  for (const space::SideIndex side : discretisation.sides()) add_faces(side);
  for (const domain::Support& support : discretisation.domain().supports) add_figure(support);
  if (!discretisation.domain().axisymmetric) return;
  Hold& axis = holds_.emplace_back(Hold{nullptr, 0, {}});
  for (const space::SideIndex side : discretisation.sides())
    for (int node = 0; const Point& x : discretisation.medium(side).side.nodes)
      if (const int own = nodes.of(side, node++); x.x == 0) axis.nodes.push_back(own);
}

void Supports::add_faces(space::SideIndex side) {
  const domain::Medium medium = discretisation_.medium(side);
  std::vector<std::array<std::size_t, 2>> ranges;  // of each patch's holds
  for (const domain::Patch& patch : medium.domain.patches) {
    const std::size_t first = holds_.size();
    for (int axis = 0; axis < 4; ++axis) {
      if (!patch.loading.displacement[axis]) continue;
      holds_.push_back({&*patch.loading.displacement[axis], axis, {}});
      for (const int name : patch.names)
        holds_.back().names.push_back(medium.domain.boundary_names[name]);
    }
    ranges.push_back({first, holds_.size()});
  }
  for (const mesh::BoundaryFace& face : medium.side.boundary) {
    for (std::size_t k = ranges[face.patch][0]; k < ranges[face.patch][1]; ++k) {
      for (const int node : mesh::nodes_on(medium.side, face)) {
        holds_[k].nodes.push_back(nodes_.of(side, node));
        holds_[k].places.push_back(medium.side.nodes[node]);
      }
      holds_[k].normals.resize(holds_[k].nodes.size(), medium.side.facet_of(face).normal);
    }
  }
}

void Supports::add_figure(const domain::Support& support) {
  const space::Layout& layout = discretisation_.layout();
  const double near = 1e-9 * discretisation_.domain().diameter;
  std::vector<Point> centres;
  std::vector<double> radii;
  for (const Piece& piece : support.pieces) {
    centres.push_back(piece.centre());
    radii.push_back(norm(piece.corners[0] - piece.centre()));
  }
  const BallTree tree(centres, radii);
  Hold hold{nullptr, 0, {support.title}};
  std::vector<int> found;
  for (int node = 0; node < layout.owned(); ++node) {
    const Point& x = layout.place_of(node);
    tree.near(x, near, found);
    if (std::ranges::none_of(found, [&](int k) {
          const std::span<const Point> ends = support.pieces[k].vertices();
          return norm(nearest_on_segment(ends.front(), ends.back(), x) - x) <= near;
        }))
      continue;
    hold.nodes.push_back(node);
    hold.places.push_back(x);
  }
  if (!petsc::any(layout.comm(), !hold.nodes.empty()))
    throw InputError(
        fmt::format("-boundary_{0}_...: no node of the mesh lies on {0}. Embed it in "
                    "the part in Gmsh.",
                    support.key));
  const problem::BoundarySettings& given = discretisation_.problem().boundaries.at(support.key);
  for (const auto* value : {&given.displacement_x, &given.displacement_y, &given.displacement_z}) {
    if (*value) holds_.emplace_back(hold).value = &**value;
    ++hold.axis;
  }
}

std::array<std::vector<bool>, 2> Supports::marks() const {
  std::vector<bool> held(nodes_.count());
  for (const Hold& hold : holds_)
    for (const int node : hold.nodes) held[node] = true;
  std::array<std::vector<bool>, 2> result;
  for (const space::SideIndex which : discretisation_.sides()) {
    const mesh::Side& side = discretisation_.medium(which).side;
    std::vector<int> own(side.nodes.size());
    for (int node = 0; node < std::ssize(own); ++node)
      own[node] = held[nodes_.of(which, node)] ? 1 : 0;
    side.combine(own, MPI_MAX);
    result[which].assign(own.begin(), own.end());
  }
  return result;
}

std::set<std::string> Supports::names() const {
  std::set<std::string> all;
  for (const Hold& hold : holds_) all.insert(hold.names.begin(), hold.names.end());
  return all;
}

void Supports::connect() {
  auto sums = nodes_.sums<3, 6>();
  const auto sum = [&](int node, bool of_normals) {
    return sums[node].middleCols<3>(of_normals ? 3 : 0);
  };
  for (const Hold& hold : holds_)
    for (std::size_t k = 0; k < hold.nodes.size(); ++k)
      sum(hold.nodes[k], hold.axis == 3) += hold.direction(k) * hold.direction(k).transpose();
  nodes_.sum_up(sums, true);
  slots_.assign(nodes_.count(), -1);
  for (int node = 0; node < nodes_.count(); ++node) {
    if (sum(node, false).isZero(0) && sum(node, true).isZero(0)) continue;
    const Inverse axes(sum(node, false), 1e-9);
    const Inverse normals(sum(node, true), same_normal);
    // A held axis is met exactly, and the normals hold what they add to it.
    const Matrix3 rest = Matrix3::Identity() - axes.projection;
    const Matrix3 across = rest * normals.projection * rest;
    const Inverse added(across, across.trace() > 4 * same_direction ? 4 * same_direction : 1);
    const Matrix3 held = axes.projection + added.projection;
    slots_[node] = static_cast<int>(held_.size());
    held_.push_back({node, Matrix3::Identity() - held,
                     (Matrix3::Identity() - added.matrix * normals.projection) * axes.matrix,
                     added.matrix * normals.matrix,
                     Inverse(held * (sum(node, false) + sum(node, true)) * held, 1e-9).matrix});
  }
}

void Supports::clear(Vec values) const {
  const petsc::Writing all(values);
  const int d = nodes_.dimension();
  for (const Held& held : held_) {
    if (held.node >= nodes_.owned()) break;
    double* own = &all[static_cast<std::size_t>(d) * held.node];
    const Vector3 free = held.freedom * Vector3(own[0], own[1], d == 3 ? own[2] : 0);
    for (int axis = 0; axis < d; ++axis) own[axis] = free[axis];
  }
}

void Supports::impose(double time, Vec displacements) const {
  auto sums = nodes_.sums<3, 2>();
  const auto sum = [&](int node, bool of_normals) { return sums[node].col(of_normals ? 1 : 0); };
  petsc::agree(nodes_.comm(), [&] {
    for (const Hold& hold : holds_) {
      if (hold.value == nullptr || hold.value->is_zero()) continue;
      std::vector<double> values(hold.nodes.size());
      hold.value->evaluate({hold.places, hold.normals, time, discretisation_.scales()}, values);
      for (std::size_t k = 0; k < values.size(); ++k)
        sum(hold.nodes[k], hold.axis == 3) += values[k] * hold.direction(k);
    }
  });
  nodes_.sum_up(sums, true);
  clear(displacements);
  const petsc::Writing all(displacements);
  const int d = nodes_.dimension();
  for (const Held& held : held_) {
    if (held.node >= nodes_.owned()) break;
    const Vector3 given =
        held.by_axes * sum(held.node, false) + held.by_normals * sum(held.node, true);
    for (int axis = 0; axis < d; ++axis)
      all[static_cast<std::size_t>(d) * held.node + axis] += given[axis];
  }
}

std::map<std::string, Point> Supports::forces(Vec unbalanced) const {
  Vectors left;
  nodes_.spread(unbalanced, left);
  std::vector<double> sums(3 * holds_.size(), 0);
  for (std::size_t h = 0; h < holds_.size(); ++h) {
    for (std::size_t k = 0; k < holds_[h].nodes.size(); ++k) {
      const Vector3 direction = holds_[h].direction(k);
      for (const auto& [leader, weight] : nodes_.leaders(holds_[h].nodes[k])) {
        if (slots_[leader] < 0) continue;
        const Held& held = held_[slots_[leader]];
        Eigen::Map<Vector3>(sums.data() + 3 * h) -= weight *
                                                    direction.dot(held.sharing * left[leader]) *
                                                    (direction - held.freedom * direction);
      }
    }
  }
  petsc::reduce_all<double>(nodes_.comm(), sums, MPI_SUM);
  std::map<std::string, Point> result;
  for (std::size_t h = 0; h < holds_.size(); ++h)
    for (const std::string& name : holds_[h].names)
      result[name] += {sums[3 * h], sums[3 * h + 1], sums[3 * h + 2]};
  return result;
}

}  // namespace ltn::solid

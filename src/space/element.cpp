#include "space/element.hpp"

#include <petscdt.h>

#include <algorithm>

#include "geometry/basis.hpp"
#include "petsc/handle.hpp"

namespace ltn::space {
namespace {

using Table = ShapeFunctions;

/// The map from the reference cell, at one place.
struct Frame {
  std::array<Point, 3> tangent;
  std::array<Point, 3> dual;  // ∇ξ
  double determinant;

  Frame(const Reference& cell, std::span<const Point> corners, const Table& linear) {
    for (int i = 1; i < cell.corner_count(); ++i) {
      const Point edge = corners[i] - corners[0];
      tangent[0] += linear.slope[i].x * edge;
      tangent[1] += linear.slope[i].y * edge;
      tangent[2] += linear.slope[i].z * edge;
    }
    if (cell.dimension == 2) tangent[2] = {0, 0, 1};
    determinant = dot(cross(tangent[0], tangent[1]), tangent[2]);
    for (int a = 0; a < 3; ++a)
      dual[a] = 1 / determinant * cross(tangent[(a + 1) % 3], tangent[(a + 2) % 3]);
  }

  Point gradient(const Point& slope) const {
    return slope.x * dual[0] + slope.y * dual[1] + slope.z * dual[2];
  }
};

struct RulePoint {
  Point xi;
  double weight;
};

/// A Gauss rule on the unit simplex or cube, with so many points in each direction.
std::vector<RulePoint> gauss_rule(int dimension, bool simplex, int points) {
  petsc::Handle<PetscQuadrature> quadrature;
  const auto make = simplex ? PetscDTStroudConicalQuadrature : PetscDTGaussTensorQuadrature;
  petsc::check(make(dimension, 1, points, -1, 1, quadrature.out()));
  PetscInt count = 0;
  const double* places = nullptr;
  const double* weights = nullptr;
  petsc::check(PetscQuadratureGetData(quadrature, nullptr, nullptr, &count, &places, &weights));
  std::vector<RulePoint> rule(count);
  for (PetscInt q = 0; q < count; ++q) {
    for (int a = 0; a < dimension; ++a) rule[q].xi[a] = (places[q * dimension + a] + 1) / 2;
    rule[q].weight = std::ldexp(weights[q], -dimension);
  }
  return rule;
}

std::vector<RulePoint> cell_gauss_rule(Shape shape, int points) {
  const Reference& cell = reference(shape);
  if (shape != Shape::prism && shape != Shape::pyramid)
    return gauss_rule(cell.dimension, cell.simplex, points);
  // A pyramid's sections shrink as (1 − z)², which the rule along z takes as its weight.
  const double power = shape == Shape::pyramid ? 2 : 0;
  std::vector<double> heights(points);
  std::vector<double> weights(points);
  petsc::check(
      PetscDTGaussJacobiQuadrature(points, -1, 1, power, 0, heights.data(), weights.data()));
  std::vector<RulePoint> rule;
  for (int k = 0; k < points; ++k) {
    const double z = (heights[k] + 1) / 2;
    for (const auto& [xi, weight] : gauss_rule(2, shape == Shape::prism, points))
      rule.push_back({(shape == Shape::pyramid ? 1 - z : 1) * xi + Point{0, 0, z},
                      weight * weights[k] / std::pow(2, power + 1)});
  }
  return rule;
}

/// What all elements of one shape and order share.
struct Prototype {
  struct Sample {
    double weight;
    Table own;
    Table linear;
  };
  std::vector<Sample> samples;
  std::vector<Sample> with_coefficients;
  std::vector<Sample> two_point_rule;
  std::vector<Sample> nodes;
  std::vector<std::vector<RulePoint>> face_rules;
  std::vector<double> simplex_mass;

  Prototype(Shape shape, int order) {
    const Reference& cell = reference(shape);
    for (const std::vector<int>& face : cell.faces)
      face_rules.push_back(gauss_rule(cell.dimension - 1, face.size() == 3, order + 1));
    const auto sample = [&](const Point& xi, double weight) {
      return Sample{weight, tabulate(shape, order, xi), tabulate(shape, 1, xi)};
    };
    for (const auto& [xi, weight] : cell_gauss_rule(shape, 2))
      two_point_rule.push_back(sample(xi, weight));
    for (int i = 0; i < cell.node_count(order); ++i)
      nodes.push_back(sample(mean_of(cell.corners, cell.nodes[i]), 0));
    // A simplex's mass matrix is a multiple of the reference one, so its rule need only be exact
    // for the stiffness.
    for (const auto& [xi, weight] : cell_gauss_rule(shape, cell.simplex ? order : order + 1))
      samples.push_back(sample(xi, weight));
    for (const auto& [xi, weight] : cell_gauss_rule(shape, order + 1))
      with_coefficients.push_back(sample(xi, weight));
    if (!cell.simplex) return;
    const int n = cell.node_count(order);
    simplex_mass.resize(n * n);
    for (const Sample& at : with_coefficients)
      for (int k = 0; k < n * n; ++k)
        simplex_mass[k] += at.weight * at.own.value[k / n] * at.own.value[k % n];
  }
};

const Prototype& prototype(Shape shape, int order) {
  static const std::vector<Prototype> all = [] {
    std::vector<Prototype> made;
    made.reserve(2 * shape_count);
    for (int k = 0; k < 2 * shape_count; ++k)
      made.emplace_back(static_cast<Shape>(k / 2), k % 2 + 1);
    return made;
  }();
  return all[2 * static_cast<int>(shape) + order - 1];
}

Point offset_at(const Reference& cell, std::span<const Point> corners, const Table& linear) {
  Point offset;
  for (int i = 1; i < cell.corner_count(); ++i)
    offset += linear.value[i] * (corners[i] - corners[0]);
  return offset;
}

/// Those of a linear simplex, which most meshes consist of, in closed form.
template <int D>
void linear_matrices(std::span<const Point> x, std::span<double> stiffness,
                     std::span<double> mass) {
  const std::array edges{x[1] - x[0], x[2] - x[0], D == 2 ? Point{0, 0, 1} : x[3] - x[0]};
  std::array<Point, D + 1> normals;  // the gradients, times the determinant
  for (int i = 0; i < D; ++i) {
    normals[i + 1] = cross(edges[(i + 1) % 3], edges[(i + 2) % 3]);
    normals[0] = normals[0] - normals[i + 1];
  }
  const double determinant = dot(normals[1], edges[0]);
  const double inverse = 1 / (determinant * (D == 2 ? 2 : 6));
  const double share = determinant / (D == 2 ? 24 : 120);
  for (int i = 0; i <= D; ++i) {
    for (int j = 0; j <= D; ++j) {
      stiffness[i * (D + 1) + j] = inverse * dot(normals[i], normals[j]);
      mass[i * (D + 1) + j] = i == j ? 2 * share : share;
    }
  }
}

}  // namespace

Basis Element::basis(const Point& xi) const {
  const Reference& cell = reference(shape);
  const Table linear = tabulate(shape, 1, xi);
  const Table own = order == 1 ? linear : tabulate(shape, order, xi);
  const Frame frame(cell, corners, linear);
  Basis result{corners[0] + offset_at(cell, corners, linear),
               cell.node_count(order),
               own.value,
               {},
               {},
               frame.tangent};
  for (int i = 0; i < result.count; ++i) result.gradient[i] = frame.gradient(own.slope[i]);
  std::copy_n(linear.value.begin(), cell.corner_count(), result.hat.begin());
  return result;
}

Point Element::coordinates_of(const Point& x) const {
  const Reference& cell = reference(shape);
  Point xi = mean_of(cell.corners, (1U << cell.corner_count()) - 1);
  for (int round = 0; round < 20; ++round) {  // Newton's method
    const Table linear = tabulate(shape, 1, xi);
    const Frame frame(cell, corners, linear);
    const Point miss = x - corners[0] - offset_at(cell, corners, linear);
    const Point step{dot(frame.dual[0], miss), dot(frame.dual[1], miss), dot(frame.dual[2], miss)};
    xi += step;
    if (cell.simplex || norm(step) < 1e-13) break;
  }
  return xi;
}

double Element::outside_by(const Point& xi) const {
  const Reference& cell = reference(shape);
  double excess = cell.simplex ? xi.x + xi.y + xi.z - 1 : std::max({xi.x, xi.y, xi.z}) - 1;
  if (shape == Shape::prism) excess = std::max(xi.x + xi.y, xi.z) - 1;
  if (shape == Shape::pyramid) excess = std::max(xi.x, xi.y) + xi.z - 1;
  for (int a = 0; a < cell.dimension; ++a) excess = std::max(excess, -xi[a]);
  return excess;
}

void Element::matrices(std::span<double> stiffness, std::span<double> mass) const {
  if (order == 1 && shape == Shape::triangle) return linear_matrices<2>(corners, stiffness, mass);
  if (order == 1 && shape == Shape::tetrahedron)
    return linear_matrices<3>(corners, stiffness, mass);
  const Reference& cell = reference(shape);
  const Prototype& shared = prototype(shape, order);
  const int n = cell.node_count(order);
  std::fill_n(stiffness.begin(), n * n, 0);
  std::fill_n(mass.begin(), n * n, 0);
  thread_local std::array<Point, max_nodes> gradient;
  for (const Prototype::Sample& sample : shared.samples) {
    const Frame frame(cell, corners, sample.linear);
    const double weight = sample.weight * frame.determinant;
    for (int i = 0; i < n; ++i) gradient[i] = frame.gradient(sample.own.slope[i]);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        stiffness[i * n + j] += weight * dot(gradient[i], gradient[j]);
        if (cell.simplex) {
          mass[i * n + j] = frame.determinant * shared.simplex_mass[i * n + j];
        } else {
          mass[i * n + j] += weight * sample.own.value[i] * sample.own.value[j];
        }
      }
    }
  }
}

void Element::add_coefficient_places(std::vector<Point>& places) const {
  for (const Prototype::Sample& sample : prototype(shape, order).with_coefficients)
    places.push_back(corners[0] + offset_at(reference(shape), corners, sample.linear));
}

void Element::matrices(std::span<const double> k, const Tensor& tensor,
                       std::span<const double> density, std::span<double> stiffness,
                       std::span<double> mass) const {
  const Reference& cell = reference(shape);
  const auto& samples = prototype(shape, order).with_coefficients;
  const int n = cell.node_count(order);
  std::fill_n(stiffness.begin(), n * n, 0);
  std::fill_n(mass.begin(), n * n, 0);
  thread_local std::array<Point, max_nodes> gradient;
  for (std::size_t q = 0; q < samples.size(); ++q) {
    const Table& own = samples[q].own;
    const Frame frame(cell, corners, samples[q].linear);
    const double weight = samples[q].weight * frame.determinant;
    for (int i = 0; i < n; ++i) gradient[i] = frame.gradient(own.slope[i]);
    for (int i = 0; i < n; ++i) {
      const Point flux = weight * k[q] * (tensor * gradient[i]);
      for (int j = 0; j < n; ++j) {
        stiffness[i * n + j] += dot(flux, gradient[j]);
        mass[i * n + j] += weight * density[q] * own.value[i] * own.value[j];
      }
    }
  }
}

void Element::cell_rule(std::vector<CellPoint>& rule) const {
  const Reference& cell = reference(shape);
  const auto& samples = prototype(shape, 1).two_point_rule;
  rule.resize(samples.size());
  for (std::size_t q = 0; q < rule.size(); ++q) {
    const Table& linear = samples[q].linear;
    const Frame frame(cell, corners, linear);
    rule[q].place = corners[0] + offset_at(cell, corners, linear);
    rule[q].weight = samples[q].weight * frame.determinant;
    for (int i = 0; i < cell.corner_count(); ++i) {
      rule[q].hat[i] = linear.value[i];
      rule[q].gradient[i] = frame.gradient(linear.slope[i]);
    }
  }
}

std::span<GaussPoint> Element::gauss_points(std::vector<GaussPoint>& room, bool rich) const {
  const Reference& cell = reference(shape);
  const Prototype& shared = prototype(shape, order);
  const auto& samples = rich ? shared.with_coefficients : shared.samples;
  if (room.size() < samples.size()) room.resize(samples.size());
  const int count = cell.node_count(order);
  for (std::size_t q = 0; q < samples.size(); ++q) {
    const auto& [weight, own, linear] = samples[q];
    const Frame frame(cell, corners, linear);
    room[q].place = corners[0] + offset_at(cell, corners, linear);
    room[q].weight = weight * frame.determinant;
    for (int i = 0; i < count; ++i) {
      room[q].value[i] = own.value[i];
      room[q].gradient[i] = frame.gradient(own.slope[i]);
    }
  }
  return std::span(room).first(samples.size());
}

void Element::gradients_at_nodes(std::span<const double> values, std::span<Point> gradients) const {
  const Reference& cell = reference(shape);
  const auto& nodes = prototype(shape, order).nodes;
  for (std::size_t at = 0; at < nodes.size(); ++at) {
    if (at > 0 && cell.simplex && order == 1) {
      gradients[at] = gradients[0];
      continue;
    }
    Point slope;
    for (std::size_t i = 1; i < nodes.size(); ++i)
      slope += (values[i] - values[0]) * nodes[at].own.slope[i];
    gradients[at] = Frame(cell, corners, nodes[at].linear).gradient(slope);
  }
}

std::vector<FacePoint> Element::face_rule(int face) const {
  const Reference& cell = reference(shape);
  const std::vector<int>& members = cell.faces[face];
  const Point& origin = cell.corners[members[0]];
  const Point u = cell.corners[members[1]] - origin;
  const Point v = cell.dimension == 3 ? cell.corners[members.back()] - origin : Point{0, 0, 1};
  std::vector<FacePoint> rule;
  for (const auto& [s, weight] : prototype(shape, order).face_rules[face]) {
    const Basis at = basis(origin + s.x * u + s.y * v);
    const auto image = [&](const Point& w) {
      return w.x * at.tangent[0] + w.y * at.tangent[1] + w.z * at.tangent[2];
    };
    const Point area = cross(image(u), image(v));
    rule.push_back({at, area / norm(area), weight * norm(area)});
  }
  return rule;
}

}  // namespace ltn::space

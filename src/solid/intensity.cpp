#include "solid/intensity.hpp"

#include <numbers>

#include "space/locate.hpp"

namespace ltn::solid {
namespace {

/// The displacement near a straight front with a unit K of one mode, and its slopes across the
/// front.
struct TipField {
  Vector3 value;
  Matrix3 gradient = Matrix3::Zero();

  TipField(int mode, double r, double angle, const Moduli& tip, bool plane_stress) {
    const double kolosov =
        plane_stress ? (3 - tip.poisson) / (1 + tip.poisson) : 3 - 4 * tip.poisson;
    const double c = std::cos(angle / 2);
    const double s = std::sin(angle / 2);
    const double cosine = c * c - s * s;
    const double sine = 2 * s * c;
    Vector3 shape(0, 0, 4 * s);
    Vector3 turning(0, 0, 2 * c);  // its slope by the angle
    if (mode == 0) {
      const double a = kolosov - cosine;
      shape = {c * a, s * a, 0};
      turning = {c * sine - s * a / 2, s * sine + c * a / 2, 0};
    } else if (mode == 1) {
      const double a = kolosov + cosine;
      shape = {s * (a + 2), -c * (a - 2), 0};
      turning = {c * (a + 2) / 2 - s * sine, s * (a - 2) / 2 + c * sine, 0};
    }
    const double size = std::sqrt(r / (2 * std::numbers::pi)) / (2 * tip.shear());
    value = size * shape;
    gradient.col(0) = size / r * (cosine * shape / 2 - sine * turning);
    gradient.col(1) = size / r * (sine * shape / 2 + cosine * turning);
  }
};

/// What is added up over a tube. The parts that are linear in the solution's gradient are kept
/// apart too: they vanish for a constant one, and a free expansion would leave its quadrature
/// error.
struct Sums {
  Vector3 modes = Vector3::Zero();
  Eigen::Matrix<double, 9, 3> by_gradient = Eigen::Matrix<double, 9, 3>::Zero();
  Matrix3 gradient = Matrix3::Zero();
  double volume = 0;
  /// The same holds for a constant stress with its tractions. In 3D the faces end beside the smooth
  /// front, and the integral over them would miss much of a load there.
  Eigen::Matrix<double, 9, 3> by_stress = Eigen::Matrix<double, 9, 3>::Zero();
  Matrix3 load = Matrix3::Zero();  // ∫ t nᵀ over the crack's faces at the tip
  double area = 0;                 // of those
  double pressure = 0;             // between the faces at the tip
  double by_bonds = 0;             // the cells' share that bonds have taken
};

class TubeIntegral {
 public:
  TubeIntegral(const Fronts& fronts, const FrontPoint& point, const Moduli& tip,
               const Strained& solution, Sums& sums)
      : fronts_(fronts),
        point_(point),
        tip_(tip),
        solution_(solution),
        hooke_(solution.cells.hooke()),
        domain_(solution.discretisation.domain()),
        sums_(sums) {}

  void add_cell(int cell, std::span<const mesh::BoundaryFace> faces) {
    enter(cell);
    sums_.by_bonds += 1 - solution_.cells.share(cell);
    const std::span<const space::GaussPoint> rule = cell_.element.gauss_points(rule_, true);
    std::vector<Point> places(rule.size());
    std::ranges::transform(rule, places.begin(), &space::GaussPoint::place);
    Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::RowMajor> forces(3, std::ssize(rule));
    for (int axis = 0; axis < 3; ++axis)
      solution_.cells.material(cell).force[axis].evaluate(
          {places, {}, solution_.at.time, solution_.discretisation.scales()},
          {&forces(axis, 0), rule.size()});
    for (Eigen::Index q = 0; const space::GaussPoint& at : rule) add_point(at, forces.col(q++));
    for (const mesh::BoundaryFace& face : faces)
      add_face(space::cell_of_both(solution_.discretisation, cell).first, face);
  }

 private:
  /// The solution at a place, in the front's axes.
  struct State {
    FrontPoint::Local local;
    Moduli moduli;
    Matrix3 whole_gradient, gradient, stress;
    double q = 0;
    Vector3 q_slope, strain_slope, log_young_slope;
    Vector3 bending;  // the curvature of the circle along which nothing changes
  };

  /// A tip's field that is bent along with the front.
  struct Auxiliary {
    Matrix3 gradient, stress;
    Vector3 divergence;
  };

  void enter(int cell) {
    cell_ = solution_.cells[cell];
    solution_.cells.moduli_of(cell, moduli_);
    const Reference& shape = reference(cell_.element.shape);
    std::array<double, max_corners> corners{};
    for (int c = 0; c < shape.corner_count(); ++c)
      corners[c] = point_.weight(cell_.element.corners[c]);
    for (std::size_t a = 0; a < cell_.nodes.size(); ++a) {
      q_[a] = 0;
      for (int c = 0; c < shape.corner_count(); ++c)
        q_[a] += (shape.nodes[a] >> c & 1U) * corners[c] / std::popcount(shape.nodes[a]);
    }
    const Point centre = mean_of(cell_.element.corners, (1U << shape.corner_count()) - 1);
    const FrontPoint::Local at = point_.local(centre);
    side_ =
        std::abs(at.off) < -at.ahead ? fronts_.side_of(point_, centre) : std::copysign(1, at.off);
  }

  template <class Functions>
  State state_at(const Functions& at) const {
    State s{point_.local(at.place),
            {},
            hooke_.gradient(at, cell_.nodes, solution_.displacements),
            {},
            {},
            0,
            {},
            {},
            {},
            {}};
    Matrix3 slopes = Matrix3::Zero();
    for (std::size_t a = 0; a < cell_.nodes.size(); ++a) {
      s.moduli = {s.moduli.young + at.value[a] * moduli_[a].young,
                  s.moduli.poisson + at.value[a] * moduli_[a].poisson,
                  s.moduli.strain + at.value[a] * moduli_[a].strain};
      s.q += at.value[a] * q_[a];
      slopes += vector_of(at.gradient[a]) *
                Vector3(q_[a], moduli_[a].strain, moduli_[a].young).transpose();
    }
    slopes = s.local.axes.transpose() * slopes;
    s.q_slope = slopes.col(0);
    s.strain_slope = slopes.col(1);
    s.log_young_slope = slopes.col(2) / s.moduli.young;
    s.gradient = s.local.axes.transpose() * s.whole_gradient * s.local.axes;
    s.stress = hooke_.stress(s.moduli, s.gradient);
    s.bending = hooke_.axisymmetric ? Vector3(s.local.axes.row(0) / at.place.x)
                                    : Vector3(s.local.bending, 0, 0);
    return s;
  }

  Auxiliary auxiliary(int mode, const State& s) const {
    double angle = std::atan2(s.local.off, s.local.ahead);
    if (side_ * angle < -std::numbers::pi / 2) angle += 2 * side_ * std::numbers::pi;
    const TipField field(mode, std::hypot(s.local.ahead, s.local.off), angle, tip_,
                         hooke_.plane_stress);
    const Vector3& c = s.bending;
    Auxiliary result{field.gradient, {}, {}};
    const double hoop = result.gradient(2, 2) = field.value.dot(c);
    result.gradient(0, 2) = -field.value[2] * c[0];
    result.stress = hooke_.stress({s.moduli.young, s.moduli.poisson, 0}, result.gradient);
    result.divergence = hooke_.lambda(s.moduli) * (field.gradient.transpose() * c - hoop * c) +
                        result.stress * c - result.stress(2, 2) * c;
    result.divergence[2] =
        c[0] * (2 * result.stress(0, 2) -
                s.moduli.shear() * (field.gradient(2, 0) - field.value[2] * c[0]));
    result.divergence += result.stress * s.log_young_slope;
    return result;
  }

  /// Adds `rest`, and `factors` times the entries of the solution's gradient. `by_stress` is what
  /// the first has for each entry of a constant stress.
  void add(int mode, const State& s, double weight, double rest, const Matrix3& factors,
           const Matrix3& by_stress) {
    sums_.modes[mode] += weight * (rest + factors.cwiseProduct(s.gradient).sum());
    const auto turned = [&](const Matrix3& own) -> Matrix3 {
      return weight * s.local.axes * own * s.local.axes.transpose();
    };
    sums_.by_gradient.col(mode) += turned(factors).reshaped();
    sums_.by_stress.col(mode) += turned(by_stress).reshaped();
  }

  void add_point(const space::GaussPoint& at, const Vector3& force) {
    const State s = state_at(at);
    const double weight = at.weight * domain_.weight_at(at.place);
    Matrix3 advance = Matrix3::Zero();  // the gradient of the motion q ahead
    advance.row(0) = s.q_slope;
    advance(2, 2) = s.q * s.bending[0];
    for (int mode = 0; mode < domain_.dimension; ++mode) {
      const Auxiliary other = auxiliary(mode, s);
      const double energy = s.stress.cwiseProduct(other.gradient).sum();
      const Matrix3 by_stress = other.gradient * advance - other.gradient * advance.trace();
      const double rest =
          s.stress.cwiseProduct(by_stress).sum() +
          s.q * (other.stress.trace() * s.strain_slope[0] - s.log_young_slope[0] * energy -
                 (s.local.axes.transpose() * force).dot(other.gradient.col(0)));
      Matrix3 factors = other.stress * advance.transpose();
      factors.col(0) += s.q * other.divergence;
      add(mode, s, weight, rest, factors, by_stress);
    }
    sums_.gradient += weight * s.whole_gradient;
    sums_.volume += weight;
  }

  void add_face(space::SideIndex side, const mesh::BoundaryFace& face) {
    const domain::Patch& patch = domain_.patches[face.patch];
    double pressure = 0;
    if (patch.kind == domain::Patch::Kind::contact) {
      const heat::CrackFaces::Face& own = solution_.faces.at(side, face);
      if (!heat::CrackFaces::Clock(solution_.at.time, solution_.at.arrays).is_open(own)) return;
      pressure = solution_.gaps[solution_.faces.index_of(own)][1];
    }
    const Facet facet = solution_.discretisation.medium(side).side.facet_of(face);
    const FrontPoint::Local centre = point_.local(facet.centre);
    const bool is_at_tip = std::hypot(centre.ahead, centre.off) < 2 * point_.size &&
                           std::abs(centre.along) <= point_.half_length;
    const bool is_own = is_at_tip && patch.kind == domain::Patch::Kind::contact;
    if (is_own) sums_.pressure += pressure;
    // The traction meets a field that is infinite at the tip.
    const bool is_sharp = domain_.dimension == 2 && (pressure > 0 || patch.loading.loads()) &&
                          std::hypot(centre.ahead, centre.off) < 2 * facet.radius;
    Piece piece{domain_.dimension - 1, facet.count, {}};
    std::ranges::copy(facet.vertices(), piece.corners.begin());
    Samples samples;
    add_samples(piece, is_sharp ? 200 : 1, samples);
    const std::vector normals(samples.places.size(), facet.normal);
    const std::vector<Point> loads = patch.loading.tractions(
        {samples.places, normals, solution_.at.time, solution_.discretisation.scales()});
    for (std::size_t k = 0; k < loads.size(); ++k) {
      if (is_own) {
        sums_.load += samples.weights[k] * vector_of(loads[k] - pressure * facet.normal) *
                      vector_of(facet.normal).transpose();
        sums_.area += samples.weights[k];
      }
      const State s =
          state_at(cell_.element.basis(cell_.element.coordinates_of(samples.places[k])));
      const double weight = -s.q * samples.weights[k] * domain_.weight_at(samples.places[k]);
      // A face that juts out beyond the smooth front is within the tip's own contour.
      if (weight == 0 || (is_own && s.local.ahead > 0)) continue;
      const Vector3 normal = s.local.axes.transpose() * vector_of(facet.normal);
      const Vector3 traction =
          patch.loading.holds()
              ? Vector3(s.stress * normal)
              : Vector3(s.local.axes.transpose() * vector_of(loads[k]) - pressure * normal);
      for (int mode = 0; mode < domain_.dimension; ++mode) {
        const Auxiliary other = auxiliary(mode, s);
        Matrix3 factors = Matrix3::Zero();
        factors.col(0) = other.stress * normal;
        add(mode, s, weight,
            traction.dot(other.gradient.col(0)) -
                s.stress.cwiseProduct(other.gradient).sum() * normal[0],
            factors, other.gradient.col(0) * normal.transpose() - normal[0] * other.gradient);
      }
    }
  }

  const Fronts& fronts_;
  const FrontPoint& point_;
  const Moduli& tip_;
  const Strained& solution_;
  const Hooke& hooke_;
  const domain::Domain& domain_;
  Sums& sums_;
  Cells::Cell cell_{};
  std::array<Moduli, max_nodes> moduli_;
  std::array<double, max_nodes> q_{};
  double side_ = 1;
  std::vector<space::GaussPoint> rule_;
};

/// Collective. Those of the nearest nodes.
std::vector<Moduli> moduli_at_tips(const Fronts& fronts, const Strained& solution) {
  std::vector<double> sums(3 * fronts.points.size(), 0);
  std::array<Moduli, max_nodes> moduli;
  for (std::size_t k = 0; k < fronts.points.size(); ++k) {
    const FrontPoint& point = fronts.points[k];
    for (const int cell : fronts.cells_of[k]) {
      if (solution.cells.kind(cell) != point.kind) continue;
      const space::Element element = solution.cells[cell].element;
      solution.cells.moduli_of(cell, moduli);
      for (int c = 0; c < corner_count(element.shape); ++c)
        Eigen::Map<Vector3>(sums.data() + 3 * k) +=
            std::pow(norm(element.corners[c] - point.place) / point.size + 0.1, -6) *
            Vector3(moduli[c].young, moduli[c].poisson, 1);
    }
  }
  petsc::reduce_all<double>(solution.discretisation.comm(), sums, MPI_SUM);
  std::vector<Moduli> result;
  for (std::size_t k = 0; k < sums.size(); k += 3)
    result.push_back({sums[k] / sums[k + 2], sums[k + 1] / sums[k + 2], 0});
  return result;
}

/// This rank's outer faces and those of cracks, by their cells.
std::map<int, std::vector<mesh::BoundaryFace>> faces_by_cell(const space::Discretisation& d) {
  std::map<int, std::vector<mesh::BoundaryFace>> faces;
  int offset = 0;
  for (const space::SideIndex side : space::both_sides) {
    for (const mesh::BoundaryFace& face : d.medium(side).side.boundary)
      if (const domain::Patch& patch = d.domain().patches[face.patch];
          patch.kind == domain::Patch::Kind::outer || patch.contact >= d.domain().first_crack)
        faces[offset + face.cell].push_back(face);
    offset += static_cast<int>(d.medium(side).side.cells.size());
  }
  return faces;
}

}  // namespace

std::vector<io::Report::Tip> intensities(const Fronts& fronts, const Strained& solution) {
  if (fronts.points.empty()) return {};
  const Hooke& hooke = solution.cells.hooke();
  const std::vector<Moduli> moduli = moduli_at_tips(fronts, solution);
  auto faces = faces_by_cell(solution.discretisation);
  std::vector<Sums> sums(fronts.points.size());
  petsc::agree(solution.discretisation.comm(), [&] {
    for (std::size_t k = 0; k < sums.size(); ++k) {
      TubeIntegral integral(fronts, fronts.points[k], moduli[k], solution, sums[k]);
      for (const int cell : fronts.cells_of[k]) integral.add_cell(cell, faces[cell]);
    }
  });
  petsc::reduce_all<double>(solution.discretisation.comm(),
                            {sums[0].modes.data(), sums.size() * sizeof(Sums) / sizeof(double)},
                            MPI_SUM);
  std::vector<io::Report::Tip> tips;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    Matrix3 mean = sums[k].gradient / sums[k].volume;
    if (hooke.axisymmetric) mean = Vector3(mean(2, 2), mean(1, 1), mean(2, 2)).asDiagonal();
    Vector3 integrals =
        (sums[k].modes - sums[k].by_gradient.transpose() * mean.reshaped()) / fronts.areas[k];
    if (solution.discretisation.domain().dimension == 3 && sums[k].area > 0)
      integrals -= sums[k].by_stress.transpose() * sums[k].load.reshaped() /
                   (sums[k].area * fronts.areas[k]);
    // A tip whose faces touch is shut. The integral would show only the noise in their pressure.
    if (sums[k].pressure > 0) integrals[0] = 0;
    const Moduli& m = moduli[k];
    const double plane = m.young / (hooke.plane_stress ? 1 : 1 - m.poisson * m.poisson);
    const Vector3 stiffnesses(plane, plane, 2 * m.shear());
    const Vector3 factors = integrals.cwiseProduct(stiffnesses) / 2;
    tips.push_back({fronts.points[k].place, factors[0], factors[1], factors[2],
                    factors.dot(integrals) / 2,
                    sums[k].by_bonds > 0 ? io::Report::Tip::bonds : fronts.points[k].obstacle});
  }
  return tips;
}

}  // namespace ltn::solid

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include "support/catch.hpp"

#include "model/jacobian.hpp"
#include "support/assembled.hpp"
#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

/// A box less a block, graded along each axis and sheared, in three regions a, b and c.
class RandomPart {
 public:
  RandomPart(unsigned seed, const Scratch& folder) : random_(seed) {
    const auto cells = static_cast<Cells>(seed % 5);
    solid_ = cells == Cells::tetrahedra || cells == Cells::hexahedra;
    // A linear field is right for layers of any materials that it runs along, and for one material
    // in any shape.
    layered_ = chance(0.5);
    const int n = solid_ ? 4 : 9;
    const Point hole{uniform(0.1, 0.7), uniform(0.3, 0.8), uniform(-1, 0.6)};
    const double width = uniform(0, 0.5);
    const Point cut{uniform(0.2, 0.35), uniform(0.3, 0.7)};
    const Point power{uniform(1, 2), uniform(1, 2), uniform(1, 1.5)};
    const double shear = uniform(-0.5, 0.5);
    const double length = std::pow(10, uniform(-4, 2));
    Lattice lattice{.cells = cells, .count = {n, n, 3}, .jitter = uniform(0, 0.15), .seed = seed};
    lattice.region = [&](Point x) -> std::string {
      if (x.x > hole.x && x.x < hole.x + width && x.y > hole.y && (!solid_ || x.z > hole.z))
        return "";
      if (x.x < cut.x) return "a";
      return (layered_ ? x.x < cut.x + 0.35 : x.y < 0.25 || (x.x < 0.75 && x.y < cut.y)) ? "b"
                                                                                         : "c";
    };
    lattice.boundary = [](Point x) { return x.y < 1e-9 ? "base" : x.x < 1e-9 ? "side" : "rest"; };
    lattice.map = [&](Point x) {
      for (int axis = 0; axis < 3; ++axis) x[axis] = std::pow(std::abs(x[axis]), power[axis]);
      return length * Point{x.x, x.y + shear * x.x, x.z};
    };
    options_ = fmt::format("-mesh {} -kernel {} ", write_mesh(folder / "m.msh", lattice),
                           chance(0.3) ? "inverse" : "constant");
    draw_regions();
    draw_field(length);
    unlike_quadrilaterals_ =
        cells == Cells::hexahedra && options_.find("_refine") != std::string::npos;
  }

  const std::string& options() const { return options_; }
  const std::string& linear_field() const { return linear_field_; }
  /// The functions of unlike quadrilaterals are no polynomials on their overlap, so the mortar's
  /// rule is not exact for them.
  double quadrature_error() const { return unlike_quadrilaterals_ ? 1e-6 : 1e-8; }
  const std::string& heating() const { return heating_; }

 private:
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(random_()) / std::mt19937::max();
  }
  bool chance(double p) { return uniform(0, 1) < p; }

  void draw_regions() {
    const auto sure = static_cast<char>('a' + random_() % 3);
    bool any_local = false;
    for (const char name : {'a', 'b', 'c'}) {
      const bool local = name != sure && chance(0.6);
      any_local = any_local || local;
      options_ += fmt::format(
          "-region_{0}_model {1} -region_{0}_conductivity {2} -region_{0}_capacity {3} ", name,
          local ? "local" : "nonlocal", layered_ ? std::pow(10, uniform(-3, 3)) : 2,
          chance(0.5) ? std::pow(10, uniform(-3, 3)) : 1);
    }
    if (chance(0.3)) options_ += fmt::format("-horizon {}*spacing ", uniform(2.2, 4));
    if (!any_local) return;
    if (chance(0.4)) options_ += "-order 2 ";
    if (chance(0.4))
      options_ += "-nonlocal_refine 1 ";
    else if (!solid_ && chance(0.4))
      options_ += "-local_refine 1 ";
  }

  void draw_field(double length) {
    const Point g{layered_ ? 0 : uniform(-1, 1), uniform(0.5, 1), solid_ ? uniform(-1, 1) : 0};
    const std::string u = fmt::format("(1+({}*x+{}*y+({})*z)/{})", g.x, g.y, g.z, length);
    const std::string slope = fmt::format("(({}*nx+{}*ny+({})*nz)/{})", g.x, g.y, g.z, length);
    linear_field_ = fmt::format("-exact {} -dt {} -final_time {} -ksp_rtol 1e-12 ", u,
                                length * length, 2 * length * length);
    heating_ = fmt::format(
        "-region_a_source sin(5*y/{0})/{1} -region_b_initial x/{0} -region_c_source t/{1}^2 "
        "-dt 0.1*{1} -final_time 0.45*{1} ",
        length, length * length);
    for (const char* name : {"base", "side", "rest"}) {
      const double a = std::pow(10, uniform(-2, 2)) / length;
      const std::array<std::string, 4> types{"dirichlet", "robin", "flux", "convection"};
      const std::array values{u, fmt::format("{}+{}*{}", slope, a, u), "2*" + slope,
                              fmt::format("{}+2*{}/{}", u, slope, a)};
      const std::size_t type = random_() % (layered_ ? 2 : 4);
      std::string condition = fmt::format("-boundary_{0}_type {1} -boundary_{0}_value {2} ", name,
                                          types.at(type), values.at(type));
      if (type % 2 == 1) condition += fmt::format("-boundary_{}_coefficient {} ", name, a);
      linear_field_ += condition;
      heating_ += condition;
    }
  }

  std::mt19937 random_;
  bool solid_ = false, layered_ = false, unlike_quadrilaterals_ = false;
  std::string options_, linear_field_, heating_;
};

void check_matrix(const model::Model& model) {
  const petsc::Vector u = model.space().make_vector();
  const model::Jacobian jacobian(model, {0, u, u, {}}, 0);
  const Dense matrix(model.space().layout(), [&](Vec x, Vec y) { jacobian.multiply(x, y); });
  // With a unit diagonal, so that a poor conductor counts as much as a good one.
  Dense scaled = matrix;
  double asymmetry = 0;
  double row_sum = 0;
  for (PetscInt i = 0; i < matrix.size; ++i) {
    double sum = 0;
    const double* column = &matrix.entries[i * matrix.size];
    for (PetscInt j = 0; j < matrix.size; ++j) {
      if (column[j] == 0) continue;
      const double scale = std::sqrt(matrix(i, i) * matrix(j, j));
      asymmetry = std::max(asymmetry, std::abs(matrix(i, j) - column[j]) / scale);
      scaled.entries[i * matrix.size + j] /= scale;
      sum += column[j];
    }
    const bool tied = sum == 1 && matrix(i, i) == 1;
    if (!tied) row_sum = std::max(row_sum, std::abs(sum) / matrix(i, i));
  }
  CHECK(asymmetry < 1e-12);
  CHECK(row_sum < 1e-12);
  if (petsc::rank(MPI_COMM_WORLD) > 0) return;  // every rank holds the same whole matrix
  // No eigenvalue is below -1e-12 if the matrix, shifted by that, has a Cholesky factor.
  petsc::Matrix shifted;
  petsc::check(MatCreateSeqDense(PETSC_COMM_SELF, scaled.size, scaled.size, scaled.entries.data(),
                                 shifted.out()));
  petsc::check(MatShift(shifted, 1e-12));
  petsc::check(MatSetOption(shifted, MAT_SPD, PETSC_TRUE));
  CHECK_NOTHROW(petsc::check(MatCholeskyFactor(shifted, nullptr, nullptr)));
}

void check_masses(const Assembled& part) {
  double least = 1;
  double total = 0;
  for (const std::vector<double>& masses : part.equation->sides[space::cloud_side]->masses) {
    for (const double mass : masses) {
      least = std::min(least, mass);
      total += mass;
    }
  }
  double volume = 0;
  for (const domain::Region& region : part.unrefined.domain.regions)
    if (region.model == problem::Model::nonlocal) volume += region.volume;
  CHECK(least > 0);
  CHECK(petsc::sum(MPI_COMM_WORLD, total) == Approx(volume).epsilon(1e-12));
}

}  // namespace

TEST_CASE("Random parts have a sound matrix, keep linear fields, and balance their heat") {
  // Each number of ranks draws its own parts. No weights exist for a body of the last two.
  const unsigned first = 100 * petsc::size(MPI_COMM_WORLD);
  const unsigned seed = GENERATE_COPY(range(first, first + 15), 144U, 211U);
  const Scratch folder;
  const RandomPart part(seed, folder);
  CAPTURE(seed, part.options(), part.linear_field());
  const Assembled insulated(part.options());
  check_matrix(insulated.equation->model);
  check_masses(insulated);
  // The work on the weights is capped, and leaves something in the most slender of these bodies.
  const double left = insulated.equation->figures().weights->outcome.patch_error;
  CHECK(left < 1e-4);
  CHECK(error_of(part.options() + part.linear_field()) < part.quadrature_error() + left);
  CHECK(report_of(part.options() + part.heating()).heat->imbalance < 1e-9);
}

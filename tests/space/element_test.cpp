#include "support/catch.hpp"

#include "space/element.hpp"

using namespace ltn;

TEST_CASE("Elements integrate their own polynomials exactly", "[serial]") {
  // For u = x on the reference cell: its volume, and the integrals of u² and u⁴.
  const auto [shape, volume, square, fourth] = GENERATE(table<Shape, double, double, double>({
      {Shape::triangle, 1.0 / 2, 1.0 / 12, 1.0 / 30},
      {Shape::quadrilateral, 1, 1.0 / 3, 1.0 / 5},
      {Shape::tetrahedron, 1.0 / 6, 1.0 / 60, 1.0 / 210},
      {Shape::hexahedron, 1, 1.0 / 3, 1.0 / 5},
      {Shape::prism, 1.0 / 2, 1.0 / 12, 1.0 / 30},
      {Shape::pyramid, 1.0 / 3, 1.0 / 15, 1.0 / 35},
  }));
  const int order = GENERATE(1, 2);
  const Reference& cell = reference(shape);
  // A shear that keeps x and doubles the volume.
  space::Element element{shape, order, {}};
  for (int i = 0; i < cell.corner_count(); ++i) {
    const Point& c = cell.corners[i];
    element.corners[i] = {c.x, 2 * c.y + 0.3 * c.x + c.z, c.z};
  }
  const int n = cell.node_count(order);
  std::vector<double> u(n);
  for (int i = 0; i < n; ++i) u[i] = std::pow(mean_of(element.corners, cell.nodes[i]).x, order);
  std::vector<double> stiffness(n * n);
  std::vector<double> mass(n * n);
  element.matrices(stiffness, mass);
  const auto form = [&](const std::vector<double>& matrix) {
    double sum = 0;
    for (int k = 0; k < n * n; ++k) sum += u[k / n] * matrix[k] * u[k % n];
    return sum;
  };
  CHECK(form(mass) == Approx(2 * (order == 1 ? square : fourth)));
  CHECK(form(stiffness) == Approx(2 * (order == 1 ? volume : 4 * square)));

  double outflow = 0;  // of the field (x³, 0, 0), whose divergence is 3x²
  for (int face = 0; face < std::ssize(cell.faces); ++face)
    for (const space::FacePoint& point : element.face_rule(face))
      outflow += point.weight * point.normal.x * std::pow(point.basis.place.x, 3);
  CHECK(outflow == Approx(6 * square));

  element.corners[2] += {0.2, 0.1, 0};
  const Point xi{0.2, 0.3, cell.dimension == 3 ? 0.4 : 0};
  CHECK(norm(element.coordinates_of(element.basis(xi).place) - xi) < 1e-13);
  CHECK(element.outside_by(xi) < 0);
  CHECK(element.outside_by({1.1, 0, 0}) == Approx(0.1));
}

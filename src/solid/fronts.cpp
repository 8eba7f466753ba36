#include "solid/fronts.hpp"

#include <Eigen/Geometry>
#include <Eigen/QR>

#include "petsc/exchange.hpp"
#include "solid/ridges.hpp"

namespace ltn::solid {
namespace {

/// The radius of a tube: at most so many cells as they were before -crack_refine, and at least so
/// many as they are.
constexpr double widest(int dimension) { return dimension == 2 ? 8 : 3; }
constexpr double narrowest(int dimension) { return dimension == 2 ? 2 : 1.5; }

bool runs_with(const Ridge& ridge, int crack, const Point& outward) {
  return ridge.crack == crack && dot(ridge.outward, outward) > 0.3;
}

FrontPoint tip_at(const Ridge& ridge) {
  FrontPoint tip{ridge.crack, ridge.kind, ridge.from, {}, 0, ridge.size, 0, 0, {}};
  const Vector3 ahead = vector_of(ridge.outward);
  tip.axes << ahead, Vector3::UnitZ().cross(ahead), Vector3::UnitZ();
  return tip;
}

/// The mesh makes a polygon of a front. This fits a circle to the ridges within a distance.
FrontPoint fitted_at(const Ridge& own, const std::vector<const Ridge*>& near) {
  FrontPoint point{own.crack, own.kind, own.middle(), {}, 0, 0, 0, 0, {}};
  Vector3 normal = Vector3::Zero();
  Vector3 ahead = Vector3::Zero();
  double total = 0;
  for (const Ridge* ridge : near) {
    const double length = norm(ridge->to - ridge->from);
    normal += std::copysign(length, dot(ridge->normal, own.normal)) * vector_of(ridge->normal);
    ahead += length * vector_of(ridge->outward);
    point.size += length * ridge->size;
    total += length;
  }
  point.size /= total;
  normal.normalize();
  ahead = (ahead - ahead.dot(normal) * normal).normalized();
  Eigen::MatrixXd terms(3 * std::ssize(near), 4);
  for (Eigen::Index row = 0; const Ridge* ridge : near) {
    for (const double share : {0.11, 0.5, 0.89}) {
      const Vector3 x =
          vector_of(ridge->from + share * (ridge->to - ridge->from) - point.place) / total;
      terms.row(row) << 1, x.dot(ahead.cross(normal)), -x.squaredNorm() / 2, x.dot(ahead);
      terms.row(row++) *= std::sqrt(norm(ridge->to - ridge->from));
    }
  }
  const Vector3 fit = terms.leftCols(3).completeOrthogonalDecomposition().solve(terms.col(3));
  point.place += point_of(fit[0] * total * ahead);
  ahead = (ahead - fit[1] * ahead.cross(normal)).normalized();
  point.curvature = fit[2] / total / std::hypot(1, fit[1]);
  point.axes << ahead, normal, ahead.cross(normal);
  return point;
}

/// `coarseness` is the size that the cells had over the one that they have.
std::vector<FrontPoint> points_along(const std::vector<Ridge>& ridges, double coarseness) {
  std::vector<Point> middles(ridges.size());
  std::ranges::transform(ridges, middles.begin(), &Ridge::middle);
  const PointTree tree(middles);
  std::vector<bool> done(ridges.size());
  std::vector<FrontPoint> points;
  std::vector<int> found;
  for (std::size_t k = 0; k < ridges.size(); ++k) {
    if (done[k]) continue;
    const Ridge& own = ridges[k];
    const auto within = [&](double distance) {
      tree.within(middles[k], distance, found);
      std::ranges::sort(found);
      std::erase_if(found, [&](int j) { return !runs_with(ridges[j], own.crack, own.outward); });
      std::vector<const Ridge*> near(found.size());
      std::ranges::transform(found, near.begin(), [&](int j) { return &ridges[j]; });
      return near;
    };
    const double size = fitted_at(own, within(3 * own.size)).size;
    points.push_back(fitted_at(own, within(size * std::max(4.0, 3 * coarseness))));
    points.back().half_length = size * std::max(3.0, 1.5 * coarseness);
    within(points.back().half_length / 3);
    for (const int j : found) done[j] = true;
  }
  return points;
}

/// The nearest thing to each point that its tube must keep clear of.
class Obstacles {
 public:
  enum Kind { wall, crack, bend, tip, material, kinds };

  explicit Obstacles(const std::vector<FrontPoint>& points)
      : points_(points), distances_(kinds * points.size(), BoundingBox::huge) {
    std::vector<Point> centres;
    std::vector<double> radii;
    for (const FrontPoint& point : points) {
      centres.push_back(point.place);
      radii.push_back(2 * point.radius + point.half_length);
    }
    tree_ = BallTree(centres, radii);
  }

  /// The points whose tubes may come near a ball.
  const std::vector<int>& near(const Point& x, double radius) {
    tree_.near(x, radius, near_);
    return near_;
  }

  void add(int index, Kind kind, const Point& x) {
    const FrontPoint& point = points_[index];
    const FrontPoint::Local at = point.local(x);
    if (std::abs(at.along) > point.half_length) return;
    const bool is_behind =
        at.ahead < point.size && std::abs(at.off) < 0.6 * std::abs(at.ahead) + point.size;
    if (kind == bend && is_behind) return;
    double& least = distances_[kinds * index + kind];
    least = std::min(least, std::hypot(at.ahead, at.off));
  }

  void add(const Wall& face) {
    for (const int k : near(face.facet.centre, face.facet.radius)) {
      const FrontPoint& point = points_[k];
      // A wall that the front runs into ends the tube, and the integral takes it in.
      if (face.crack < 0 && std::abs(vector_of(face.facet.normal).dot(point.axes.col(2))) > 0.7)
        continue;
      const Kind kind = face.crack < 0 ? wall : face.crack == point.crack ? bend : crack;
      add(k, kind, nearest_point(face.facet, point.place));
      for (const Point& corner : face.facet.vertices()) add(k, kind, corner);
    }
  }

  /// Collective.
  void narrow(MPI_Comm comm, int dimension, std::vector<FrontPoint>& points) {
    constexpr std::array names{"a wall", "another crack", "a bend of the crack", "another tip",
                               "another material"};
    petsc::reduce_all<double>(comm, distances_, MPI_MIN);
    for (auto distance = distances_.begin(); FrontPoint & point : points) {
      const double least = narrowest(dimension) * point.size;
      double tightest = least;
      for (int kind = 0; kind < kinds; ++kind) {
        const double room = (kind == tip ? 0.5 : 0.75) * *distance++;
        point.radius = std::max(std::min(point.radius, room), least);
        if (room < tightest) point.obstacle = names.at(kind);
        tightest = std::min(tightest, room);
      }
    }
  }

 private:
  const std::vector<FrontPoint>& points_;
  std::vector<double> distances_;
  BallTree tree_;
  std::vector<int> near_;
};

Ball ball_around(const space::Element& element) {
  const BoundingBox box = box_around(std::span(element.corners).first(corner_count(element.shape)));
  return {0.5 * (box.low + box.high), box.diameter() / 2};
}

}  // namespace

FrontPoint::Local FrontPoint::local(const Point& x) const {
  const Vector3 a = axes.transpose() * vector_of(x - place);
  const double k = curvature;
  const double stretch = std::max(std::hypot(1 + k * a[0], k * a[2]), 1e-9);
  const double cosine = (1 + k * a[0]) / stretch;
  const double sine = k * a[2] / stretch;
  Local result{(2 * a[0] + k * (a[0] * a[0] + a[2] * a[2])) / (stretch + 1), a[1],
               sine == 0 && cosine > 0 ? a[2] : std::atan2(sine, cosine) / k, axes, k / stretch};
  result.axes.col(0) = cosine * axes.col(0) + sine * axes.col(2);
  result.axes.col(2) = cosine * axes.col(2) - sine * axes.col(0);
  return result;
}

double FrontPoint::weight(const Point& x) const {
  const Local at = local(x);
  const double across = std::clamp((1 - std::hypot(at.ahead, at.off) / radius) / 0.6, 0.0, 1.0);
  return half_length == 0 ? across : across * std::max(1 - std::abs(at.along) / half_length, 0.0);
}

Fronts::Fronts(const space::Discretisation& discretisation, const heat::CrackFaces& faces,
               const Cells& cells, const heat::CrackFaces::Clock& clock) {
  const MPI_Comm comm = discretisation.comm();
  const domain::Domain& domain = discretisation.domain();
  const std::vector<Wall> walls = walls_of(discretisation, faces, clock);
  const std::vector<Ridge> ridges = ridges_of(comm, walls, cells);
  if (ridges.empty()) return;
  const double coarseness = std::ldexp(1.0, discretisation.problem().crack_refine);
  if (domain.dimension == 2) std::ranges::transform(ridges, std::back_inserter(points), tip_at);
  if (domain.dimension == 3) points = points_along(ridges, coarseness);
  for (FrontPoint& point : points)
    point.radius = std::min(widest(domain.dimension) * coarseness * point.size,
                            0.5 / std::abs(point.curvature));

  Obstacles obstacles(points);
  for (const Wall& wall : walls) obstacles.add(wall);
  for (const Ridge& ridge : ridges)
    for (const int k : obstacles.near(ridge.middle(), 0))
      if (domain.dimension == 2
              ? ridge.from != points[k].place
              : !runs_with(ridge, points[k].crack,
                           point_of(points[k].local(ridge.middle()).axes.col(0))) &&
                    norm(ridge.middle() - points[k].place) > points[k].half_length)
        obstacles.add(k, Obstacles::tip, ridge.middle());
  cells_of.resize(points.size());
  for (int cell = 0; cell < cells.count(); ++cell) {
    const space::Element element = cells[cell].element;
    const Ball ball = ball_around(element);
    for (const int k : obstacles.near(ball.centre, ball.radius)) {
      cells_of[k].push_back(cell);
      for (int c = 0; c < corner_count(element.shape) && cells.kind(cell) != points[k].kind; ++c)
        obstacles.add(k, Obstacles::material, element.corners[c]);
    }
  }
  obstacles.narrow(comm, domain.dimension, points);

  areas.assign(points.size(), 0);
  for (std::size_t k = 0; k < points.size(); ++k) {
    std::erase_if(cells_of[k], [&](int cell) {
      const space::Element element = cells[cell].element;
      return std::ranges::none_of(std::span(element.corners).first(corner_count(element.shape)),
                                  [&](const Point& x) { return points[k].weight(x) > 0; });
    });
    if (domain.dimension == 2) areas[k] = domain.weight_at(points[k].place);
  }
  for (const Ridge& ridge : ridges)
    for (const int k : obstacles.near(ridge.middle(), 0))
      if (ridge.crack == points[k].crack)
        areas[k] += norm(ridge.to - ridge.from) *
                    (points[k].weight(ridge.from) + points[k].weight(ridge.to)) / 2 *
                    vector_of(ridge.outward).dot(points[k].local(ridge.middle()).axes.col(0));
  for (const auto& [facet, crack, cell] : walls)
    if (crack >= 0 && faces_up(facet.normal) && !obstacles.near(facet.centre, 0).empty())
      behind_.push_back(facet);
  behind_ = petsc::gather_all(comm, behind_);
  std::vector<Point> centres(behind_.size());
  std::ranges::transform(behind_, centres.begin(), &Facet::centre);
  centres_ = PointTree(std::move(centres));
}

double Fronts::side_of(const FrontPoint& point, const Point& x) const {
  const Facet& face = behind_[centres_.nearest(x)];
  return dot(x - face.centre, face.normal) * vector_of(face.normal).dot(point.axes.col(1)) > 0 ? 1
                                                                                               : -1;
}

}  // namespace ltn::solid

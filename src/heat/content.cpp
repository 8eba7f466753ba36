#include "heat/content.hpp"

#include "heat/ranges.hpp"
#include "model/start.hpp"

namespace ltn::heat {
namespace {

/// Two meshes of one curved part differ by less than this in what they hold.
constexpr double same_part = 0.02;

/// Measures heat from a uniform temperature on.
class Gauge {
 public:
  Gauge(const model::Model& model, double level) : model_(model), base_(held_at(uniform(level))) {}

  double of(Vec u) const { return model::gain_between(model_.space(), held_at(u), base_).stored; }
  double of(double level) const { return of(uniform(level)); }

 private:
  petsc::Vector uniform(double level) const {
    petsc::Vector u = model_.space().make_vector();
    petsc::check(VecSet(u, level));
    return u;
  }
  petsc::Vector held_at(Vec u) const {
    petsc::Vector held = model_.space().make_vector();
    model_.storage(u, held);
    return held;
  }

  const model::Model& model_;
  petsc::Vector base_;
};

/// At each node, the most that u varies over one of its cells, against the most anywhere.
petsc::Vector steepness_of(const space::Discretisation& d, Vec u) {
  petsc::Vector result = d.layout().make_vector();
  for (const space::SideIndex which : d.sides()) {
    const mesh::Side& side = d.medium(which).side;
    const std::vector<double> values =
        mesh::with_ghosts(side, space::ReadFields(d.layout(), u)[which]);
    std::vector<double> steepness(values.size(), 0);
    for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
      const double variation = variation_over(side.nodes_of(cell), values);
      for (const int node : side.nodes_of(cell))
        steepness[node] = std::max(steepness[node], variation);
    }
    side.combine(steepness, MPI_MAX);
    std::copy_n(steepness.begin(), side.owned,
                petsc::Writing(result).begin() + d.layout().offset(which));
  }
  if (const double most = petsc::norm(result, NORM_INFINITY); most > 0)
    petsc::check(VecScale(result, 1 / most));
  return result;
}

/// Between 0 and 1, where the function has these values of unlike sign. The Illinois method.
double zero_of(const std::function<double(double)>& function, double first, double last,
               double tolerance) {
  std::array ends{0.0, 1.0};
  std::array values{first, last};
  for (int round = 0; round < 200 && std::abs(values[1]) > tolerance; ++round) {
    const double next = (ends[0] * values[1] - ends[1] * values[0]) / (values[1] - values[0]);
    const double value = function(next);
    if (value * values[1] < 0) {
      ends[0] = ends[1];
      values[0] = values[1];
    } else {
      values[0] /= 2;
    }
    ends[1] = next;
    values[1] = value;
  }
  return ends[1];
}

}  // namespace

Content content_of(const model::Model& model, Vec u) {
  const auto [low, high] = petsc::extremes(u);
  const Gauge gauge(model, low);
  const double span = gauge.of(high);
  return {low, high, span, span > 0 ? gauge.of(u) / span : 0};
}

bool restore_content(const Equation& equation, const Content& content, Vec u) {
  const space::Space& space = equation.model.space();
  space.tie(u);
  const Gauge gauge(equation.model, content.low);
  const double span = gauge.of(content.high);
  if (!(std::abs(span - content.span) <= same_part * span)) return false;
  const double wanted = content.share * span;
  const double lack = wanted - gauge.of(u);
  if (std::abs(lack) <= 1e-14 * span) return true;

  const double bound = lack > 0 ? content.high : content.low;
  const petsc::Vector given = petsc::copy_of(u);
  const petsc::Vector way = petsc::zeros_like(u);
  const auto lack_after = [&](double distance) {
    petsc::check(VecWAXPY(u, distance, way, given));
    space.tie(u);
    return wanted - gauge.of(u);
  };
  for (const petsc::Vector& weights : {steepness_of(equation.discretisation, u), space.mask()}) {
    petsc::check(VecSet(way, bound));
    petsc::check(VecAXPY(way, -1, given));
    petsc::check(VecPointwiseMult(way, way, weights));
    space.clear(way);
    if (const double last = lack_after(1); last * lack <= 0) {
      lack_after(zero_of(lack_after, lack, last, 1e-14 * span));
      return true;
    }
  }
  lack_after(0);
  return false;
}

}  // namespace ltn::heat
